import { errorFrom, SonicError } from './errors.js';
import type { IndexResult, Result } from './result.js';
import type { RunStatus } from './run.js';

/** An ended run's result. Throws why it has none. It stands apart from the schemas, which `--help` must not load. */
export function resultOrThrow({ run_id, result, error }: RunStatus): Result | IndexResult {
  if (result) return result;
  throw error ? errorFrom(error) : new SonicError(`Run ${run_id} was cancelled.`);
}
