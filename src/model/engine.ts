import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { InputError, SonicError } from '../domain/errors.js';
import type { Settings } from '../domain/settings.js';
import { findOnPath } from '../process/find-on-path.js';
import { parseAddress, parseAddresses } from './address.js';
import { Failure } from './failure.js';

/** A driver that is not kept loaded takes seconds for each GPU. */
const GPU_QUERY_TIMEOUT_MS = 30_000;

/** The configured servers, each ending in `/v1`. They hold no credentials, so they may be shown. */
export function endpointsOf(settings: Settings): string[] {
  return parseAddresses(settings.model.vllm_base_url).map(({ url }) => url);
}

export async function resolveEngine(settings: Settings): Promise<'server' | 'embedded' | 'local'> {
  const { engine, vllm_command } = settings.model;
  if (engine === 'local' || engine === 'embedded') return engine;
  if (endpointsOf(settings).length > 0) return 'server';
  if (engine === 'server')
    throw new InputError('model.engine is server, but no server is named. Set VLLM_BASE_URL or model.vllm_base_url.');
  return findOnPath(vllm_command) && (await findGpus()).length > 0 ? 'embedded' : 'local';
}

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

/** One quick try, without waiting for a server that is down. */
export async function checkServer(
  url: string,
  apiKey: string | undefined,
  settings: Settings,
): Promise<{ model: string; contextTokens: number }> {
  // `endpointsOf` leaves out any credentials that the configured URL holds.
  const configured = parseAddresses(settings.model.vllm_base_url, apiKey).find((address) => address.url === url);
  const { Connection } = await import('./connection.js');
  try {
    const { model, contextTokens } = await new Connection(
      configured ?? parseAddress(url, apiKey),
      settings.model,
    ).describe();
    return { model, contextTokens };
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    const advice = error.kind === 'misconfigured' ? '' : '. Start the model server, or check its URL.';
    throw new SonicError(error.message + advice);
  }
}
