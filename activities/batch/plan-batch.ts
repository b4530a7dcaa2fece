import { Context, log } from '@temporalio/activity';
import { readBatchSpec } from '../../src/batch/batch-spec.js';
import { batchStoreOf } from '../../src/batch/batch-stores.js';
import type { BatchRef } from '../../src/domain/batch.js';
import { ConflictError } from '../../src/domain/errors.js';
import type { Warning } from '../../src/domain/warnings.js';
import type { ActivityServices } from '../runner/services.js';
import { currentWorkflow, openRun } from './row-runs.js';

/** Reads the rows of a batch that was started without the client: from Temporal's CLI, or by a schedule. */
export async function planBatch(
  { store, settings }: ActivityServices,
  { input, maxTokens }: { input: unknown; maxTokens?: number },
): Promise<BatchRef> {
  const warn = ({ code, message }: Warning): void => log.warn(message, { code });
  const key = Context.current().info.workflowExecution?.runId ?? '';
  const spec = await readBatchSpec(input, { limits: settings.limits, warn, key });
  const batchStore = batchStoreOf(store, spec.batchId);
  const other = (await batchStore.files.record())?.workflow_id;
  if (other !== undefined && other !== currentWorkflow().workflow_id && (await openRun(other)))
    throw new ConflictError(`The workflow ${other} is already writing ${spec.output}.`);
  await batchStore.adopt({ ...spec, maxTokens }, currentWorkflow(), warn);
  return { batch: spec.batchId };
}
