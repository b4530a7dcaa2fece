import { existsSync, readFileSync } from 'node:fs';
import { availableParallelism, totalmem } from 'node:os';

const CGROUP_QUOTA = '/sys/fs/cgroup/cpu.max';
/** A process that has loaded every model. */
const PROCESS_BYTES = 1.2e9;

/** The cores that this process may use, and that its memory can feed. Node 20 overlooks a container's CPU quota. */
export function usableCores(): number {
  const [quota, period] = existsSync(CGROUP_QUOTA) ? readFileSync(CGROUP_QUOTA, 'utf8').split(' ').map(Number) : [];
  const byQuota = quota && period ? Math.ceil(quota / period) : Infinity;
  const byMemory = Math.floor(Math.min(totalmem(), process.constrainedMemory() || Infinity) / PROCESS_BYTES);
  return Math.max(1, Math.min(availableParallelism(), byQuota, byMemory));
}
