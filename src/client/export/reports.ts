import { findBatchStore } from '../../batch/batch-stores.js';
import type { BatchRow } from '../../domain/batch.js';
import { ConflictError, InputError, NotFoundError } from '../../domain/errors.js';
import { fileNameOf, isOpen, RESPONSE_PREFIX, type RunRecord } from '../../domain/run.js';
import type { Question, Report } from '../../export/report.js';
import { currentRecord } from '../runs/status.js';
import type { Session } from '../session/session.js';

const CANCELLED = 'The run was cancelled.';
const LISTED_BY = { run: ' `sonic runs` lists them.', batch: ' `sonic batch list` lists them.', thread: '' };

/** The run, batch or thread with this id, in that order unless `kind` says which. */
export async function findReport(session: Session, id: string, kind?: Report['kind']): Promise<Report> {
  const finders = { run: reportOfRun, batch: reportOfBatch, thread: reportOfThread };
  for (const find of kind ? [finders[kind]] : Object.values(finders)) {
    const report = await find(session, id);
    if (report) return report;
  }
  throw new NotFoundError(
    `There is no ${kind ?? 'run, thread or batch'} ${JSON.stringify(id)}.${LISTED_BY[kind ?? 'run']}`,
  );
}

async function reportOfRun(session: Session, id: string): Promise<Report | undefined> {
  if (!(await session.runs.read(id)))
    return id.startsWith(RESPONSE_PREFIX) ? reportOfRun(session, id.slice(RESPONSE_PREFIX.length)) : undefined;
  const record = await currentRecord(session, id);
  if (record.kind !== 'ask')
    throw new InputError(
      `Run ${id} only indexed a recording, so it has no answer. \`sonic transcript\` exports its words.`,
    );
  if (isOpen(record.state)) {
    const why = record.state === 'waiting' ? 'waits for a person' : 'is still at work';
    throw new ConflictError(`Run ${id} ${why}. Export it once it has its answer.`);
  }
  const question = await questionOf(session, record);
  if (!question.result) throw new ConflictError(`Run ${id} has no answer to export. ${question.error}`);
  return { kind: 'run', id, startedAt: record.started_at, count: 1, questions: [question] };
}

async function reportOfThread(session: Session, id: string): Promise<Report | undefined> {
  const turns = (await session.runs.list()).filter(({ thread }) => thread === id).reverse();
  async function* questions(): AsyncGenerator<Question> {
    for (const { run_id } of turns) yield questionOf(session, await currentRecord(session, run_id));
  }
  return (
    turns[0] && { kind: 'thread', id, startedAt: turns[0].started_at, count: turns.length, questions: questions() }
  );
}

async function reportOfBatch(session: Session, id: string): Promise<Report | undefined> {
  const batchStore = await findBatchStore(session.store, id);
  const record = await batchStore.files.record();
  if (!record) return undefined;
  const rows = await batchStore.rowStates(record);
  async function* questions(): AsyncGenerator<Question> {
    for (const [planned, state] of rows) {
      const row = await batchStore.row(planned, state);
      yield { ...row, subject: (await listedName(session, row)) ?? fileNameOf(planned.input) };
    }
  }
  return {
    kind: 'batch',
    id: record.batch_id,
    startedAt: record.started_at,
    count: rows.length,
    questions: questions(),
  };
}

async function questionOf(session: Session, record: RunRecord): Promise<Question> {
  const { run_id, state, query, name, result, error } = record;
  const row: BatchRow = { id: run_id, run_id, query, state: state === 'waiting' ? 'waiting' : 'running' };
  if (result && 'response' in result) Object.assign(row, { state: 'done', result });
  else if (!isOpen(state)) Object.assign(row, { state: 'failed', error: error?.message ?? CANCELLED });
  return { ...row, subject: (await listedName(session, row)) ?? name };
}

/** What the library now calls the one recording that was asked. */
async function listedName({ store }: Session, { result }: BatchRow): Promise<string | undefined> {
  return result && !result.recordings ? (await store.entry(result.recording_id))?.recording.name : undefined;
}
