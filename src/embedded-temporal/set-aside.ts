import { existsSync } from 'node:fs';
import { copyFile, rename, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { allBatchStores, batchStoreOf } from '../batch/batch-stores.js';
import { isOpen, type RunSummary, START_GRACE_MS, TASK_QUEUE } from '../domain/run.js';
import { writeAtomically } from '../files/atomic-write.js';
import { ifExists } from '../files/missing.js';
import { endProcess } from '../process/liveness.js';
import { Runs } from '../store/runs.js';
import { Store } from '../store/store.js';
import { DATABASE_SUFFIXES, unknownWorkflows } from './database.js';
import { setAsideFolder, TOLD_NOTICE, UNTOLD_NOTICE } from './notices.js';
import type { EmbeddedState } from './state.js';

const LONGEST_QUESTION = 80;

/**
 * Moves the database into a folder of its own, with a notice of what was lost with it. The move comes last, so that
 * after a kill the next start finds the same damage, and finishes the job.
 */
export async function setDatabaseAside(state: EmbeddedState, why: string): Promise<void> {
  const workers = [...(await state.workers()).values()];
  // They hold runs that the next server will not know, and would go on storing them as open.
  await Promise.all(workers.map((worker) => endProcess(worker.process, 0)));
  const folder = await folderFor(state);
  const { store, runs, open: lost } = await openRunsOf(state);

  if (![UNTOLD_NOTICE, TOLD_NOTICE].some((name) => existsSync(join(folder, name)))) {
    const lines = [
      `The embedded Temporal server's database could not be used: ${why}. It has been moved to ${folder}, and a new one made. Results, indexes and finished rows are unharmed.`,
      ...describeRuns(lost.filter((run) => run.batch === undefined)),
      ...(await describeBatches(store)),
      ...(workers.some(({ pinned }) => pinned) ? ['Run `sonic up` again.'] : []),
    ];
    await writeAtomically(join(folder, UNTOLD_NOTICE), `${lines.join('\n')}\n`);
  }
  // A run on the `sonic` queue may be open on the user's own service. Temporal is asked whenever it is shown.
  for (const { run_id, batch } of lost.filter((run) => run.task_queue !== TASK_QUEUE)) {
    // Its row is pending again, so the batch shows as stopped until it is resumed.
    if (batch !== undefined) await batchStoreOf(store, batch).files.markOpen(run_id, undefined);
    await failRun(runs, run_id, folder);
  }
  for (const path of DATABASE_SUFFIXES.map((suffix) => state.database + suffix))
    await ifExists(rename(path, join(folder, basename(path))));
  await state.firstRelease.letOn(TASK_QUEUE);
}

/**
 * SQLite reads a write-ahead log up to its first bad page, and drops the rest in silence. The database is then sound,
 * and stays, but it lacks the runs that began later. They are named, and a copy of the log is kept.
 */
export async function reportForgottenRuns(state: EmbeddedState): Promise<void> {
  const { runs, open } = await openRunsOf(state);
  const begun = open.filter(
    (run) =>
      run.batch === undefined &&
      run.task_queue !== TASK_QUEUE &&
      (run.state === 'waiting' || Date.now() - Date.parse(run.started_at) > START_GRACE_MS),
  );
  const unknown = await unknownWorkflows(
    state.database,
    begun.map(({ run_id }) => run_id),
  );
  const lost = begun.filter(({ run_id }) => unknown.has(run_id));
  if (lost.length === 0) return;
  const [folder, wal] = [await folderFor(state), `${state.database}-wal`];
  const lines = [
    `The embedded Temporal server's database has lost some runs, as happens when its write-ahead log is damaged or the power fails. A copy of that log is in ${folder}. Results, indexes and finished rows are unharmed.`,
    ...describeRuns(lost),
  ];
  await writeAtomically(join(folder, UNTOLD_NOTICE), `${lines.join('\n')}\n`);
  for (const { run_id } of lost) await failRun(runs, run_id, folder);
  await copyFile(wal, join(folder, basename(wal)));
}

async function openRunsOf(state: EmbeddedState): Promise<{ store: Store; runs: Runs; open: RunSummary[] }> {
  const store = new Store(state.home, (path) => console.error(`${path} is damaged, and is treated as missing.`));
  const runs = new Runs(store);
  return { store, runs, open: (await runs.list()).filter((run) => isOpen(run.state)) };
}

/** Named after the file's last change, so that a second try finds the same folder. It holds no database yet. */
async function folderFor(state: EmbeddedState): Promise<string> {
  const changed = (await ifExists(stat(state.database)))?.mtime ?? new Date();
  const name = changed.toISOString().slice(0, 19).replaceAll(':', '-');
  for (let number = 1; ; number++) {
    const folder = join(setAsideFolder(state), number === 1 ? name : `${name}-${number}`);
    if (!DATABASE_SUFFIXES.some((suffix) => existsSync(join(folder, basename(state.database) + suffix)))) return folder;
  }
}

function describeRuns(runs: RunSummary[]): string[] {
  if (runs.length === 0) return ['No run has to be started again.'];
  const lineOf = ({ run_id, name, query }: RunSummary): string =>
    `  ${run_id}: ${JSON.stringify(name)}, ${query === undefined ? 'its index' : JSON.stringify(query.slice(0, LONGEST_QUESTION))}`;
  return ['These runs were open. Start each again with the command that began it:', ...runs.map(lineOf)];
}

async function describeBatches(store: Store): Promise<string[]> {
  const open: string[] = [];
  const scheduled: string[] = [];
  for (const { files } of await allBatchStores(store)) {
    const record = await files.record();
    if (!record) continue;
    const { batch_id: id, source = 'its rows', output } = record;
    if (record.state === 'running' || record.state === 'paused' || (await files.openRows()).size > 0)
      open.push(`  sonic batch resume ${id}`);
    // A schedule adds the time of its turn to the workflow's id.
    if (record.workflow_id.startsWith(`${id}-`)) scheduled.push(`  ${source}, into ${output}`);
  }
  const schedules = 'Schedules were kept in that database. Make any that you had again with `sonic schedule create`';
  return [
    ...(open.length > 0 ? ['These batches were open. Each goes on with its own command, or with:', ...open] : []),
    ...(scheduled.length > 0 ? [`${schedules}. These have had a turn:`, ...scheduled] : [`${schedules}.`]),
  ];
}

async function failRun(runs: Runs, runId: string, folder: string): Promise<void> {
  const record = await runs.read(runId);
  if (!record || !isOpen(record.state)) return;
  const message = `The run was lost with the embedded Temporal server's database (see ${folder}). Start it again with the command that began it; what it had indexed is kept.`;
  await runs.save({
    ...record,
    state: 'failed',
    hold: undefined,
    error: { type: 'SonicError', message },
    ended_at: new Date().toISOString(),
  });
  await runs.clearScratch(runId);
}
