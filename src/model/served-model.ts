import type { Senses } from '../domain/senses.js';
import type { WorkContext } from '../domain/work-context.js';
import { RetryingCall } from './call.js';
import { allowanceOf, type Capacity, replyTokensOf, sensesOf } from './capacity.js';
import type { ServerOffer } from './connection.js';
import type { CallContext } from './exchange.js';
import type { Model, ModelCall, ModelReply } from './model.js';
import type { PromptAllowance } from './prompt.js';

/** A model behind OpenAI-compatible servers. */
export class ServedModel implements Model {
  private readonly running = new Set<AbortController>();

  constructor(
    readonly engine: Model['engine'],
    private readonly context: CallContext,
  ) {}

  async name(work: WorkContext): Promise<string> {
    const [offer] = this.engine === 'embedded' ? [] : await this.offersAtHand(work);
    return offer?.model ?? this.context.settings.model_path ?? '';
  }

  async senses(work: WorkContext): Promise<Senses> {
    return sensesOf(await this.context.known.capacityOf(await this.offersAtHand(work)));
  }

  async allowance(maxTokens: number, work: WorkContext): Promise<PromptAllowance> {
    const { capacity } = await this.describe(work);
    return allowanceOf(capacity, replyTokensOf(maxTokens, capacity, this.context.settings), 1);
  }

  async describe(work: WorkContext): Promise<{ offers: ServerOffer[]; capacity: Capacity }> {
    const offers = await this.context.pool.offers({ work, since: performance.now() });
    return { offers, capacity: await this.context.known.capacityOf(offers) };
  }

  /** Drops what refusals have taught, so that it is found out anew. */
  async forget(work: WorkContext): Promise<void> {
    await this.describe(work);
    await this.context.known.forget();
  }

  /** The embedded engine is not started for this. */
  private async offersAtHand(work: WorkContext): Promise<ServerOffer[]> {
    const { pool } = this.context;
    return this.engine === 'embedded' ? pool.lastOffers : pool.offers({ work, since: performance.now() });
  }

  async complete<T = string>(call: ModelCall<T>, work: WorkContext): Promise<ModelReply<T>> {
    work.signal?.throwIfAborted();
    const { calls } = this.context.metrics;
    const stop = new AbortController();
    const cancel = (): void => stop.abort(work.signal?.reason);
    work.signal?.addEventListener('abort', cancel);
    this.running.add(stop);
    try {
      const own = { ...work, signal: stop.signal };
      const reply = await new RetryingCall(call, own, this.context).run();
      calls.inc({ outcome: reply.reduced ? 'reduced' : 'ok' });
      return reply;
    } catch (error) {
      calls.inc({ outcome: stop.signal.aborted ? 'cancelled' : 'failed' });
      throw error;
    } finally {
      this.running.delete(stop);
      work.signal?.removeEventListener('abort', cancel);
    }
  }

  async close(): Promise<void> {
    // Not a SonicError: another worker can take the call over.
    const reason = new Error('The worker stopped before the model replied.');
    for (const stop of this.running) stop.abort(reason);
    await this.context.pool.close(reason);
  }
}
