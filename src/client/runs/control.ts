import { randomUUID } from 'node:crypto';
import { userInfo } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { restoreSteps } from '../../agent/planning/fork.js';
import { ConflictError, causeOf, errorFrom, InputError } from '../../domain/errors.js';
import { type AnalyzeInput, analyzeInputSchema, type IndexHints, parseInput } from '../../domain/request.js';
import { type Decision, decisionSchema, describeVerdict, type Verdict } from '../../domain/review.js';
import { isOpen, type RunRecord } from '../../domain/run.js';
import { ifKnown } from '../../temporal/workflow-status.js';
import { refuseRunElsewhere } from '../session/elsewhere.js';
import type { Session } from '../session/session.js';
import { countWorkers, noWorker } from './activity-notices.js';
import { completeInput, startAsk } from './start.js';
import { currentRecord } from './status.js';
import { sendUpdate } from './updates.js';

/** What a fork changes: any field of the question, and the draft. */
export type ForkChanges = Omit<
  Partial<AnalyzeInput>,
  'video' | 'audio' | 'video_track' | 'audio_track' | keyof IndexHints
> & { draft?: string };

const STORE_POLL_MS = 50;
const LONGEST_STORE_WAIT_MS = 10_000;

function hasEnded({ run_id, state, result }: RunRecord): ConflictError {
  const review = result && 'review' in result ? result.review : undefined;
  return new ConflictError(
    `Run ${run_id} is not waiting for a person: ${review ? describeVerdict(review) : `it has ended (${state})`}.`,
  );
}

export async function sendDecision(session: Session, runId: string, given: Decision): Promise<Verdict> {
  const decision = parseInput(decisionSchema, given, 'decision');
  const record = await currentRecord(session, runId);
  if (!isOpen(record.state)) throw hasEnded(record);
  await refuseRunElsewhere(session, record);
  const client = await session.temporal(record.task_queue);
  if (!session.embedded && (await countWorkers(client, record.task_queue)) === 0)
    session.warn({ code: 'no_worker', message: noWorker(record.task_queue) });
  const options = {
    args: [{ ...decision, by: decision.by ?? accountName(session) }] as [Decision],
    updateId: randomUUID(),
  };
  const update = sendUpdate(session, record.task_queue, ({ workflow }) =>
    workflow.getHandle(runId).executeUpdate<Verdict, [Decision]>('review', options),
  );
  const verdict = await ifKnown(update).catch((error: unknown) => {
    throw (error as Error).name === 'WorkflowUpdateFailedError' ? errorFrom(causeOf(error)) : error;
  });
  if (!verdict) throw hasEnded(await currentRecord(session, runId));
  await untilUnlisted(session, runId, verdict);
  return verdict;
}

/** The store hears of a decision after Temporal does. The decision stands even if its worker dies in between. */
async function untilUnlisted({ runs }: Session, runId: string, { at }: Verdict): Promise<void> {
  for (let waitedMs = 0; waitedMs < LONGEST_STORE_WAIT_MS; waitedMs += STORE_POLL_MS) {
    const hold = (await runs.read(runId))?.hold;
    if (!hold || Date.parse(hold.since) > Date.parse(at)) return;
    await sleep(STORE_POLL_MS);
  }
}

function accountName({ env }: Session): string {
  try {
    return env.USER || userInfo().username;
  } catch {
    // A container may run under an id that has no account.
    return `uid ${process.getuid?.()}`;
  }
}

export async function cancel(session: Session, runId: string, force = false): Promise<void> {
  const record = await currentRecord(session, runId);
  if (!isOpen(record.state)) throw new ConflictError(`Run ${runId} has already ended (${record.state}).`);
  await refuseRunElsewhere(session, record);
  // A worker that was started only to stop the run would first send its waiting steps to the model. A row needs one,
  // to tell its batch.
  const isAbandoned =
    record.state === 'running' &&
    record.batch === undefined &&
    (await session.embedded?.lacksWorker(record.task_queue));
  if (force || isAbandoned) await (await session.temporal()).workflow.getHandle(runId).terminate('sonic cancel');
  else await (await session.temporal(record.task_queue)).workflow.getHandle(runId).cancel();
}

export async function fork(
  session: Session,
  runId: string,
  step: number | string,
  { draft, ...changes }: ForkChanges,
): Promise<string> {
  const original = await currentRecord(session, runId);
  if (original.kind !== 'ask')
    throw new InputError(`Run ${runId} only indexed a recording, so there is nothing to fork.`);
  if (original.scope)
    throw new InputError(`Run ${runId} asked many recordings, and cannot be forked. Ask again with the changes.`);
  if (original.state === 'running')
    throw new ConflictError(`Run ${runId} is still at work. Fork it once it has ended or waits for review.`);
  const from = original.steps.find(({ id, number }) => id === step || String(number) === String(step))?.number;
  if (from === undefined) {
    throw new InputError(
      `Run ${runId} has no step ${JSON.stringify(step)}. Its steps: ${original.steps.map(({ number, id }) => `${number} ${id}`).join(', ')}.`,
    );
  }
  if (draft?.trim() === '') throw new InputError('The draft is empty.');
  const defined = Object.fromEntries(Object.entries(changes).filter(([, value]) => value !== undefined));
  const before = original.input as AnalyzeInput;
  // Spelled out, so that a change to one mode keeps the others.
  const modes = before.all_features ? { all_features: false, reasoning: true, multi_step: true, reflection: true } : {};
  const input = { ...before, ...modes, ...defined };
  const origin = { fork: { run: runId, from, draft } };
  restoreSteps(original, parseInput(analyzeInputSchema, completeInput(session, input)), origin.fork, {
    settings: session.settings,
    engine: 'local',
  });
  return startAsk(session, input, {}, origin);
}
