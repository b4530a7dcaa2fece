import type { Task } from '../domain/work-context.js';
import { Call, type CallContext } from './call.js';
import { budgetOf, replyTokensOf } from './capacity.js';
import type { Model, ModelCall, ModelReply } from './model.js';
import type { Budget } from './prompt.js';

/** A model behind OpenAI-compatible servers. */
export class ServedModel implements Model {
  private readonly running = new Set<AbortController>();

  constructor(
    readonly engine: Model['engine'],
    private readonly context: CallContext,
  ) {}

  async name(task: Task): Promise<string> {
    const { pool, settings } = this.context;
    const [offer] = this.engine === 'embedded' ? [] : await pool.offers({ task, since: performance.now() });
    return offer?.model ?? settings.model_path;
  }

  async budget(maxTokens: number, task: Task): Promise<Budget> {
    const { pool, known, settings } = this.context;
    const capacity = known.capacityOf(await pool.offers({ task, since: performance.now() }));
    return budgetOf(capacity, replyTokensOf(maxTokens, capacity, settings), 1);
  }

  async complete<T = string>(call: ModelCall<T>, task: Task): Promise<ModelReply<T>> {
    task.signal?.throwIfAborted();
    const { calls } = this.context.metrics;
    const stop = new AbortController();
    const cancel = (): void => stop.abort(task.signal?.reason);
    task.signal?.addEventListener('abort', cancel);
    this.running.add(stop);
    try {
      const own = { signal: stop.signal, background: task.background, notify: task.notify?.bind(task) };
      const reply = await new Call(call, own, this.context).run();
      calls.inc({ outcome: reply.reduced ? 'reduced' : 'ok' });
      return reply;
    } catch (error) {
      calls.inc({ outcome: stop.signal.aborted ? 'cancelled' : 'failed' });
      throw error;
    } finally {
      this.running.delete(stop);
      task.signal?.removeEventListener('abort', cancel);
    }
  }

  async close(): Promise<void> {
    // Not a SonicError: another worker can take the call over.
    const reason = new Error('The worker stopped before the model replied.');
    for (const stop of this.running) stop.abort(reason);
    await this.context.pool.close(reason);
  }
}
