import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { findOnPath } from '../process/find-on-path.js';

/** A driver that is not kept loaded takes seconds for each GPU. */
const GPU_QUERY_TIMEOUT_MS = 30_000;

/** The names of the NVIDIA GPUs that this process may use. */
export async function findGpus(): Promise<string[]> {
  const command = findOnPath('nvidia-smi');
  if (!command) return [];
  const query = ['--query-gpu=name', '--format=csv,noheader'];
  const listing = await promisify(execFile)(command, query, { timeout: GPU_QUERY_TIMEOUT_MS }).then(
    ({ stdout }) => stdout,
    // The tool fails on a machine that has the driver but no GPU, such as a cluster's login node.
    () => '',
  );
  const names = listing.split('\n').flatMap((line) => line.trim() || []);
  const visible = process.env.CUDA_VISIBLE_DEVICES?.split(',').map((id) => id.trim());
  if (!visible) return names;
  // Entries are indexes or UUIDs, and a scheduler may have renumbered the devices: only their count is reliable.
  const usable = visible.filter((id) => /^(\d+$|GPU-|MIG-)/.test(id)).slice(0, names.length);
  return usable.flatMap((id, i) => names[Number(id)] ?? names[i] ?? []);
}
