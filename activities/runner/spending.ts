import { batchStoreOf } from '../../src/batch/batch-stores.js';
import type { Recording } from '../../src/domain/recording.js';
import type { Caller, Spending, WorkContext } from '../../src/domain/work-context.js';
import { KeptReplies } from '../../src/store/kept-replies.js';
import type { ActivityServices } from './services.js';

/** An activity's model calls are paid for by the run that asked for it, or by that run's batch. */
export async function spendingOf(
  { store, runs, settings }: ActivityServices,
  { runId, recording }: Caller & { recording?: Recording },
  { signal }: WorkContext,
): Promise<Spending> {
  const run = await runs.read(runId);
  const budget = run?.batch === undefined ? runs.budgetOf(runId) : batchStoreOf(store, run.batch).budget;
  const maxTokens = (await budget.limit()) ?? settings.limits.max_tokens;
  const replies = run && recording && new KeptReplies(store, recording.id, run);
  if (maxTokens !== undefined) return { admit: budget.admitter(maxTokens, signal), replies };
  // An earlier attempt may have had a budget.
  return (await replies?.any()) ? { replies } : {};
}
