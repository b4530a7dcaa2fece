import { setTimeout as sleep } from 'node:timers/promises';
import type { Client } from '@temporalio/client';
import type { BatchStore } from '../../batch/batch-store.js';
import type { BatchProgress, BatchStatus } from '../../domain/batch.js';
import { lookAtRun, noWorkerNotice } from '../runs/waits.js';
import { batchElsewhere } from '../session/elsewhere.js';
import { lateAnnouncer } from '../session/leaving.js';
import { pollThroughOutages } from '../session/outages.js';
import type { Session } from '../session/session.js';
import { INTERRUPTED, inspectBatch, isUnderWay, signalBatch } from './control.js';

const POLL_MS = 500;
/** Only a batch that has stood still for this long is asked why. */
const STILL_MS = 4000;

/**
 * A batch's status whenever it changes. The last is neither `running` nor `paused`. Its workflow stays open while rows
 * wait for a person, and only `toClose` follows it through that.
 */
export async function* followBatch(
  session: Session,
  batchStore: BatchStore,
  { signal, toClose }: { signal?: AbortSignal; toClose?: boolean },
): AsyncGenerator<BatchProgress> {
  const pace = new Pace();
  const announce = lateAnnouncer(session);
  let sent = '';
  let notice: string | undefined;
  let askedMs = Date.now();
  function* ifChanged(status: BatchStatus): Generator<BatchProgress> {
    const now = JSON.stringify([status, notice]);
    if (now !== sent) yield { ...status, notice, seconds_left: pace.secondsLeft(status) };
    sent = now;
  }
  async function* poll(): AsyncGenerator<BatchProgress, boolean> {
    if (await batchElsewhere(session, batchStore)) {
      yield* followElsewhere(session, batchStore, ifChanged, signal);
      return true;
    }
    const client = await session.temporal((await batchStore.record()).task_queue);
    const seen = await inspectBatch(client, batchStore);
    if (seen.open ? seen.status.state === 'waiting' && !toClose : !isUnderWay(seen.status)) {
      yield seen.status;
      return true;
    }
    await announce(client);
    // Temporal's database was lost, or the command that made the batch was killed before it could start it.
    if (seen.lost) await signalBatch(client, seen.status, 'resume');
    const status: BatchStatus = seen.status.state === 'paused' ? seen.status : { ...seen.status, state: 'running' };
    if (pace.moved(status)) [notice, askedMs] = [undefined, Date.now()];
    else if (Date.now() - askedMs > STILL_MS)
      [notice, askedMs] = [await whyStill(session, client, batchStore, status), Date.now()];
    yield* ifChanged(status);
    await sleep(POLL_MS, undefined, { signal });
    return false;
  }
  async function* report(text: string): AsyncGenerator<BatchProgress> {
    notice = text;
    yield* ifChanged({ ...(await batchStore.status()), state: 'running' });
  }
  yield* pollThroughOutages({ poll, report, advice: 'The batch is kept: the same command resumes it.', signal });
}

/** From the store alone. If the batch is interrupted there, it is not for a follower to take it over. */
async function* followElsewhere(
  session: Session,
  batchStore: BatchStore,
  ifChanged: (status: BatchStatus) => Iterable<BatchProgress>,
  signal?: AbortSignal,
): AsyncGenerator<BatchProgress> {
  for (; ; await sleep(POLL_MS, undefined, { signal })) {
    const elsewhere = (await batchElsewhere(session, batchStore))?.place;
    const status = await batchStore.status();
    if (!isUnderWay(status)) return yield { ...status, elsewhere };
    if (!elsewhere) return yield { ...status, ...INTERRUPTED };
    yield* ifChanged({ ...status, elsewhere });
  }
}

/** What the first row at work is doing or waiting for. */
export async function whyStill(
  session: Session,
  client: Client,
  batchStore: BatchStore,
  { task_queue: queue }: BatchStatus,
): Promise<string | undefined> {
  const [key] = [...(await batchStore.files.openRows())].find(([, state]) => state === 'running') ?? [];
  const run = key === undefined ? undefined : await session.runs.read(key);
  return run ? (await lookAtRun(session, client, run)).doing?.text : noWorkerNotice(session, client, queue);
}

/** How fast rows have been leaving since the batch was joined or last paused. */
class Pace {
  private first?: { atMs: number; left: number };
  private left?: number;

  moved({ state, counts }: BatchStatus): boolean {
    const before = this.left;
    this.left = counts.pending + counts.running;
    if (!this.first || state === 'paused' || this.left > this.first.left)
      this.first = { atMs: Date.now(), left: this.left };
    return this.left !== before;
  }

  secondsLeft({ counts }: BatchStatus): number | undefined {
    const left = counts.pending + counts.running;
    if (!this.first || left >= this.first.left) return undefined;
    return Math.round((((Date.now() - this.first.atMs) / 1000) * left) / (this.first.left - left));
  }
}
