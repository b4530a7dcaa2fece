import type { Senses } from '../domain/senses.js';
import type { WorkContext } from '../domain/work-context.js';
import { type CallContext, RetryingCall } from './call.js';
import { allowanceOf, replyTokensOf } from './capacity.js';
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
    const { pool, settings } = this.context;
    const [offer] = this.engine === 'embedded' ? [] : await pool.offers({ work, since: performance.now() });
    return offer?.model ?? settings.model_path;
  }

  async senses(): Promise<Senses> {
    const { image, video, audio } = this.context.known.capacityOf([]).limits;
    return { pictures: image + video > 0, sound: audio > 0, together: true };
  }

  async allowance(maxTokens: number, work: WorkContext): Promise<PromptAllowance> {
    const { pool, known, settings } = this.context;
    const capacity = known.capacityOf(await pool.offers({ work, since: performance.now() }));
    return allowanceOf(capacity, replyTokensOf(maxTokens, capacity, settings), 1);
  }

  async complete<T = string>(call: ModelCall<T>, work: WorkContext): Promise<ModelReply<T>> {
    work.signal?.throwIfAborted();
    const { calls } = this.context.metrics;
    const stop = new AbortController();
    const cancel = (): void => stop.abort(work.signal?.reason);
    work.signal?.addEventListener('abort', cancel);
    this.running.add(stop);
    try {
      const own = { signal: stop.signal, background: work.background, notify: work.notify?.bind(work) };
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
