import { Context, log } from '@temporalio/activity';
import { readBatchSpec } from '../../src/batch/batch-spec.js';
import { batchStoreOf } from '../../src/batch/batch-stores.js';
import type { BatchRef } from '../../src/domain/batch.js';
import { ConflictError } from '../../src/domain/errors.js';
import type { Warning } from '../../src/domain/warnings.js';
import { LinkCollector } from '../../src/download/links.js';
import type { ActivityServices } from '../runner/services.js';
import { currentWorkflow, openRun, terminateRun } from './row-runs.js';

/** Reads the rows of a batch that was started without the client: from Temporal's CLI, or by a schedule. */
export async function planBatch(
  { store, settings }: ActivityServices,
  { input, maxTokens }: { input: unknown; maxTokens?: number },
): Promise<BatchRef> {
  const warn = ({ code, message }: Warning): void => log.warn(message, { code });
  const key = Context.current().info.workflowExecution?.runId ?? '';
  const spec = await readBatchSpec(withQuestion(input), {
    limits: settings.limits,
    warn,
    key,
    collector: new LinkCollector(store),
  });
  const batchStore = batchStoreOf(store, spec.batchId);
  const own = currentWorkflow();
  const { workflow_id: other = own.workflow_id, state } = (await batchStore.files.record()) ?? {};
  const isTaken = other !== own.workflow_id && (await openRun(other));
  // One that has finished is open only for the rows that wait for a person, and this one can wait for those as well.
  if (isTaken && state !== 'finished')
    throw new ConflictError(`The workflow ${other} is already writing ${spec.output}.`);
  await batchStore.adopt({ ...spec, maxTokens }, own, warn);
  if (isTaken) await terminateRun(other, `The workflow ${own.workflow_id} goes on with this batch.`);
  return { batch: spec.batchId };
}

/** A folder's files bring no question of their own. */
function withQuestion(input: unknown): unknown {
  const isFolder = typeof input === 'object' && input !== null && 'folder' in input;
  return isFolder ? { query: 'Summarise this recording.', ...input } : input;
}
