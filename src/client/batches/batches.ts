import { randomUUID } from 'node:crypto';
import type { Client } from '@temporalio/client';
import pLimit from 'p-limit';
import type { BatchStore } from '../../batch/batch-store.js';
import type { BatchInput } from '../../domain/batch.js';
import {
  type BatchProgress,
  type BatchStatus,
  type RowFilter,
  type RowPage,
  rowFilterSchema,
} from '../../domain/batch.js';
import { ConflictError } from '../../domain/errors.js';
import { type AnalyzeInput, parseInput } from '../../domain/request.js';
import type { Library } from '../library/library.js';
import { completeInput } from '../runs/start.js';
import { batchElsewhere, refusalOf, refuseJobOutput } from '../session/elsewhere.js';
import { announceHosts } from '../session/leaving.js';
import type { Session } from '../session/session.js';
import { cancelBatch, INTERRUPTED, inspectBatch, signalBatch } from './control.js';
import { followBatch, whyStill } from './follow.js';
import { Schedules } from './schedules.js';

export interface BatchOptions {
  /** Asked about the manifest or folder, the output, and every row's files. One refusal refuses the whole batch. */
  allowPath?(path: string): boolean | Promise<boolean>;
  /** Without an output file, starts with the same key are one batch, which the later ones resume. */
  key?: string;
}

const CANCEL_WAIT_MS = 60_000;
const STATUSES_AT_ONCE = 16;

/** Many questions at once. Their state is in the store, so it outlives commands, workers and Temporal itself. */
export class Batches {
  readonly schedules: Schedules;

  constructor(
    private readonly session: Session,
    private readonly library: Library,
  ) {
    this.schedules = new Schedules(session);
  }

  /** Starts a batch, or resumes the one that has this output, and returns its id. Only unfinished rows run. */
  async start(given: BatchInput, { allowPath, key = randomUUID() }: BatchOptions = {}): Promise<string> {
    const { session } = this;
    const { readBatchSpec } = await import('../../batch/batch-spec.js');
    const input = completeInput(session, given as AnalyzeInput);
    const spec = await readBatchSpec(input, {
      limits: session.settings.limits,
      warn: session.warn,
      key,
      allowPath,
      collector: session.linkCollector(),
      locator: (folder) => this.library.locator(folder),
    });
    const batchStore = (await import('../../batch/batch-stores.js')).batchStoreOf(session.store, spec.batchId);
    await refuseJobOutput(session, spec);
    const client = await this.prepare(batchStore);
    const workflow_id = (await batchStore.files.record())?.workflow_id ?? spec.batchId;
    const maxTokens = session.settings.limits.max_tokens;
    const record = await batchStore.adopt(
      { ...spec, maxTokens },
      { workflow_id, task_queue: session.queue },
      session.warn,
    );
    await signalBatch(client, record, 'resume');
    return spec.batchId;
  }

  /** The status whenever it changes. The last is `completed`, `waiting`, `stopped` or `cancelled`. */
  async *follow(batchId: string, { signal }: { signal?: AbortSignal } = {}): AsyncGenerator<BatchProgress> {
    yield* followBatch(this.session, await this.batchStore(batchId), { signal });
  }

  /** Follows a batch, and returns its last status. `signal` stops the waiting, not the batch. */
  async wait(
    batchId: string,
    options: { signal?: AbortSignal; onProgress?(progress: BatchProgress): void } = {},
  ): Promise<BatchStatus> {
    let last: BatchProgress | undefined;
    for await (last of this.follow(batchId, options)) options.onProgress?.(last);
    return last as BatchStatus;
  }

  async status(batchId: string): Promise<BatchStatus> {
    const batchStore = await this.batchStore(batchId);
    // First, so that a batch that ends there meanwhile is not taken for interrupted.
    const elsewhere = await batchElsewhere(this.session, batchStore);
    const stored = await batchStore.status();
    if (elsewhere) return { ...stored, elsewhere: elsewhere.place };
    if (stored.state !== 'running' && stored.state !== 'paused') return stored;
    const { embedded } = this.session;
    if (embedded && !(await embedded.runningServer()))
      return stored.state === 'paused' ? stored : { ...stored, ...INTERRUPTED };
    const { status, lost } = await inspectBatch(await this.session.temporal(), batchStore);
    // Rows that were decided after the workflow's end finish by themselves.
    return lost && (await batchStore.record()).state === 'running' ? { ...status, ...INTERRUPTED } : status;
  }

  /** The status, with a `notice` of what a running batch is doing or waiting for. It starts no worker. */
  async progress(batchId: string): Promise<BatchProgress> {
    const { session } = this;
    const status = await this.status(batchId);
    if (status.state !== 'running' || status.elsewhere) return status;
    const notice = (await session.embedded?.lacksWorker(status.task_queue))
      ? `It has no worker. \`sonic batch resume ${status.batch_id}\` starts one.`
      : await whyStill(session, await session.temporal(), await this.batchStore(batchId), status);
    return { ...status, notice };
  }

  /** Newest first. */
  async list(): Promise<BatchStatus[]> {
    const { allBatchStores } = await import('../../batch/batch-stores.js');
    const all = await allBatchStores(this.session.store);
    const statuses = await pLimit(STATUSES_AT_ONCE).map(all, ({ files }) => this.status(files.id));
    return statuses.sort((a, b) => b.started_at.localeCompare(a.started_at));
  }

  /** A page of rows in the manifest's order, each with its result or error once it has one. */
  async rows(batchId: string, filter: RowFilter = {}): Promise<RowPage> {
    return (await this.batchStore(batchId)).page(parseInput(rowFilterSchema, filter, 'page'));
  }

  /** Starts no more rows. Those at work finish. */
  async pause(batchId: string): Promise<BatchStatus> {
    const { state, task_queue: queue } = await this.statusWithinReach(batchId);
    if (state !== 'running' && state !== 'paused')
      throw new ConflictError(`Batch ${batchId} is not running (${state}).`);
    const client = await this.session.temporal(queue);
    await signalBatch(client, await (await this.batchStore(batchId)).update({ state: 'paused' }), 'pause');
    return { ...(await this.status(batchId)), state: 'paused' };
  }

  /** Goes on with a paused, stopped or cancelled batch, under this client's model settings. */
  async resume(batchId: string): Promise<BatchStatus> {
    const { queue, settings } = this.session;
    const batchStore = await this.batchStore(batchId);
    await batchStore.record();
    const client = await this.prepare(batchStore);
    await signalBatch(client, await batchStore.resume(queue, settings.limits.max_tokens), 'resume');
    return this.status(batchId);
  }

  /** Stops the rows at work and those that wait for a person. Finished rows are kept, and it can be resumed. */
  async cancel(batchId: string): Promise<BatchStatus> {
    const status = await this.statusWithinReach(batchId);
    if (status.state === 'completed' || status.state === 'cancelled')
      throw new ConflictError(`Batch ${batchId} has already ended (${status.state}).`);
    await cancelBatch(await this.session.temporal(status.task_queue), status);
    const signal = AbortSignal.timeout(CANCEL_WAIT_MS);
    try {
      for await (const _ of followBatch(this.session, await this.batchStore(batchId), { signal, toClose: true }));
    } catch (error) {
      if (!signal.aborted) throw error;
      this.session.warn({
        code: 'no_worker',
        message: `No worker has acted on the cancellation of ${batchId} yet. The next one will.`,
      });
    }
    return this.status(batchId);
  }

  /** Forgets a batch and its results, so that its command starts afresh. The output file and the indexes stay. */
  async remove(batchId: string): Promise<void> {
    const { state, counts } = await this.statusWithinReach(batchId);
    if (state === 'running' || state === 'paused' || counts.running + counts.waiting > 0)
      throw new ConflictError(`Batch ${batchId} is still open. Cancel it first.`);
    await (await this.batchStore(batchId)).remove();
  }

  /** All that can refuse to set a batch going. It comes before the first write, which could end a batch that is at work. */
  private async prepare(batchStore: BatchStore): Promise<Client> {
    if (await batchStore.files.record()) await this.refuseElsewhere(batchStore);
    const client = await this.session.temporal(this.session.queue);
    await announceHosts(this.session, client);
    return client;
  }

  private async statusWithinReach(batchId: string): Promise<BatchStatus> {
    await this.refuseElsewhere(await this.batchStore(batchId));
    return this.status(batchId);
  }

  private async refuseElsewhere(batchStore: BatchStore): Promise<void> {
    const elsewhere = await batchElsewhere(this.session, batchStore);
    if (elsewhere) throw refusalOf(`Batch ${batchStore.files.id}`, elsewhere);
  }

  /** Loaded on first need, so that a single question does not pay for it. */
  private async batchStore(id: string): Promise<BatchStore> {
    return (await import('../../batch/batch-stores.js')).findBatchStore(this.session.store, id);
  }
}
