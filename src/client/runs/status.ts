import { NotFoundError } from '../../domain/errors.js';
import type { IndexResult, Result } from '../../domain/result.js';
import { isOpen, type RunRecord, type RunStatus, START_GRACE_MS, withoutOutput } from '../../domain/run.js';
import { describeWorkflow, readOutcome } from '../../temporal/workflow-status.js';
import { isRunAway } from '../session/elsewhere.js';
import type { Session } from '../session/session.js';
import { lookAtRun } from './waits.js';

const AWAY =
  'It was last at work on another host or Temporal service. `sonic show --wait` takes it up, or says where it is.';

/**
 * The stored run, corrected from Temporal where it could not store its own end: it was terminated, or its worker writes
 * to another SONIC_HOME.
 */
export async function currentRecord(session: Session, runId: string): Promise<RunRecord> {
  const stored = await session.runs.read(runId);
  if (stored && (!isOpen(stored.state) || (await isRunAway(session, stored)))) return stored;
  const ofBatch = runId.startsWith('batch-') ? ' For a batch, use `sonic batch status`.' : '';
  const unknown = new NotFoundError(`There is no run ${JSON.stringify(runId)}. \`sonic runs\` lists them.${ofBatch}`);
  if (runId === '' || (!stored && session.embedded && !(await session.embedded.state.server()))) throw unknown;

  const client = await session.temporal();
  const description = await describeWorkflow(client, runId);
  const kind = ({ analyze: 'ask', indexRecording: 'index' } as const)[description?.type ?? ''];
  const seen = description &&
    kind && { run_id: runId, kind, task_queue: description.taskQueue, started_at: description.startTime.toISOString() };
  // Read again: the run may have ended since.
  const record: RunRecord | undefined =
    (await session.runs.read(runId)) ?? (seen && { ...seen, state: 'running', name: '', input: {}, steps: [] });
  if (!record) throw unknown;
  if (!isOpen(record.state) || description?.status.name === 'RUNNING') return record;
  if (!description && Date.now() - Date.parse(record.started_at) < START_GRACE_MS) return record;
  const outcome = description && (await readOutcome<Result | IndexResult>(client, runId));
  if (!outcome) {
    // It may be open on another Temporal service, so this is not stored.
    return {
      ...record,
      state: 'failed',
      hold: undefined,
      error: {
        type: 'SonicError',
        message:
          'This Temporal service does not know the run. It was started on another, or lost with a database that was set aside. Start it again.',
      },
    };
  }
  const ended = {
    ...record,
    ...outcome,
    hold: undefined,
    ended_at: (description.closeTime ?? new Date()).toISOString(),
  };
  await session.runs.save(ended);
  await session.runs.clearScratch(runId);
  return ended;
}

export function statusOf({ input: _, steps, ...record }: RunRecord): RunStatus {
  return { ...record, steps: steps.map(withoutOutput) };
}

export async function liveStatus(session: Session, runId: string, resume = true): Promise<RunStatus> {
  const record = await currentRecord(session, runId);
  if (record.state !== 'running') return statusOf(record);
  if (await isRunAway(session, record)) return { ...statusOf(record), progress: { text: AWAY } };
  if (!resume && (await session.embedded?.lacksWorker(record.task_queue))) {
    const text = `It was interrupted, and has no worker. \`sonic show ${runId} --wait\` goes on with it, under the settings that it began with.`;
    return { ...statusOf(record), progress: { text } };
  }
  const { progress, doing } = await lookAtRun(session, await session.temporal(record.task_queue), record);
  if (!progress) return { ...statusOf(record), progress: doing };
  // A run that has begun to wait, or has ended, has stored more since it was read.
  const latest = (progress.state !== 'running' && (await session.runs.read(runId))) || record;
  if (!isOpen(progress.state) || !isOpen(latest.state)) return statusOf(latest);
  const { state, steps, hold, answer_so_far } = progress;
  return { ...statusOf(latest), state, steps, hold, progress: doing, ...(answer_so_far && { answer_so_far }) };
}
