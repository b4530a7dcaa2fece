import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import { z } from 'zod';
import { BudgetError, SetupError } from '../domain/errors.js';
import { formatCount } from '../domain/usage.js';
import type { Admit } from '../domain/work-context.js';
import { removeFresh } from '../files/fresh.js';
import { readStored, withStoredLock, writeStored } from './stored-file.js';

const ledgerSchema = z.object({
  /** Unset: the worker's `limits.max_tokens`. */
  maxTokens: z.number().optional(),
  spentTokens: z.number(),
  /** The requests in flight, each with the most that it can cost. */
  holds: z.record(z.string(), z.object({ tokens: z.number(), renewedMs: z.number() })),
  /** Once one request is refused, all are, so that none is in flight when the work ends. */
  stop: z.object({ maxTokens: z.number(), neededTokens: z.number() }).optional(),
});
type Ledger = z.infer<typeof ledgerSchema>;

const RENEW_MS = 5000;
/** A hold that is not renewed for this long was lost with its worker. The server may have billed it, so it counts as spent. */
const LOST_AFTER_MS = 30_000;
const POLL_MS = 200;

/** A process's own changes queue here, since waiting for the lock is slow. */
const inTurn = pLimit(1);

/** What one attempt at a run or a batch may spend, and has spent. All its workers share the file in `folder`. */
export class TokenBudget {
  private readonly path: string;

  constructor(folder: string) {
    this.path = join(folder, 'budget.json');
  }

  /** Begins an attempt, with nothing spent. */
  async begin(maxTokens: number | undefined): Promise<void> {
    if (maxTokens === undefined) return removeFresh(this.path);
    await this.locked(() => writeStored(this.path, { maxTokens, spentTokens: 0, holds: {} } satisfies Ledger));
  }

  /** Gives the attempt that is under way another limit. */
  async setLimit(maxTokens: number): Promise<void> {
    await this.change((ledger) => Object.assign(ledger, { maxTokens }));
  }

  async limit(): Promise<number | undefined> {
    return (await this.read()).maxTokens;
  }

  /**
   * Admits a request if its prompt fits beside all that is spent and the most that those in flight can cost. So only the
   * last reply can pass the limit. `workerMaxTokens` holds if the attempt has no limit of its own.
   */
  admitter(workerMaxTokens: number, signal?: AbortSignal): Admit {
    return async ({ promptTokens, replyTokens }) => {
      const id = randomUUID();
      const hold = (ledger: Ledger): void => {
        ledger.holds[id] = { tokens: promptTokens + replyTokens, renewedMs: Date.now() };
      };
      const decide = (ledger: Ledger): Verdict => {
        const maxTokens = ledger.maxTokens ?? workerMaxTokens;
        const verdict = verdictOn(ledger, maxTokens, promptTokens);
        if (verdict === 'admit') hold(ledger);
        if (verdict instanceof BudgetError && ledger.stop?.maxTokens !== maxTokens)
          ledger.stop = { maxTokens, neededTokens: promptTokens };
        return verdict;
      };
      for (;;) {
        signal?.throwIfAborted();
        // A request that must wait finds that out without the lock.
        const verdict = decide(await this.read()) === 'wait' ? 'wait' : await this.change(decide);
        if (verdict instanceof BudgetError) throw verdict;
        if (verdict === 'admit') break;
        await sleep(POLL_MS, undefined, { signal });
      }
      // A renewal that fails only makes the hold count as spent. The same fault is thrown when the request is settled.
      const timer = setInterval(() => void Promise.allSettled([this.change(hold)]), RENEW_MS).unref();
      return async (spentTokens) => {
        clearInterval(timer);
        await this.change((ledger) => {
          delete ledger.holds[id];
          ledger.spentTokens += spentTokens;
        });
      };
    };
  }

  private async read(): Promise<Ledger> {
    const refuse = (): never => {
      throw new SetupError(`${this.path} is damaged, so what was spent is not known. Run the command again.`);
    };
    return (await readStored(this.path, ledgerSchema, refuse)) ?? { spentTokens: 0, holds: {} };
  }

  private change<T>(edit: (ledger: Ledger) => T): Promise<T> {
    return this.locked(async () => {
      const ledger = await this.read();
      const outcome = edit(ledger);
      await writeStored(this.path, ledger);
      return outcome;
    });
  }

  private locked<T>(action: () => Promise<T>): Promise<T> {
    return inTurn(() => withStoredLock(this.path, action));
  }
}

type Verdict = 'admit' | 'wait' | BudgetError;

function verdictOn(ledger: Ledger, maxTokens: number, promptTokens: number): Verdict {
  const { spentTokens, holds, stop } = ledger;
  const committed = Object.values(holds).reduce((sum, { tokens }) => sum + tokens, spentTokens);
  if (stop?.maxTokens === maxTokens) return refusal(ledger, maxTokens, committed, stop.neededTokens);
  if (committed + promptTokens <= maxTokens) return 'admit';
  const inFlight = Object.values(holds).some(({ renewedMs }) => Date.now() - renewedMs < LOST_AFTER_MS);
  return inFlight ? 'wait' : refusal(ledger, maxTokens, committed, promptTokens);
}

function refusal({ spentTokens }: Ledger, maxTokens: number, committed: number, neededTokens: number): BudgetError {
  const lostTokens = committed - spentTokens;
  const lost = lostTokens > 0 ? `up to ${formatCount(lostTokens)} more were lost with a worker, ` : '';
  const advice =
    neededTokens > maxTokens
      ? 'That is more than the whole budget, so raise limits.max_tokens before you run the same command again.'
      : 'Run the same command again to go on with a fresh budget, or raise limits.max_tokens first.';
  return new BudgetError(
    `The budget of ${formatCount(maxTokens)} tokens (limits.max_tokens) is reached: ${formatCount(spentTokens)} were spent, ` +
      `${lost}and the next request needs about ${formatCount(neededTokens)}. ${advice} ` +
      'What was paid for is kept, and --dry-run shows what the work takes.',
  );
}
