import { setTimeout as sleep } from 'node:timers/promises';
import type { FastifyBaseLogger } from 'fastify';
import { configuredModel, type ModelInfo } from '../../client/admin/model-info.js';
import type { Sonic } from '../../client/index.js';
import type { EngineName } from '../../domain/engine.js';
import { messageOf } from '../../domain/errors.js';

const WARM_EVERY_MS = 3000;
const CHECK_MODEL_EVERY_MS = 30_000;
const SWEEP_EVERY_MS = 60_000;

/** What a server does between requests, and what it learns by that. */
export class Maintenance {
  status: 'starting' | 'ok' | 'unavailable' = 'starting';
  model: ModelInfo;

  constructor(
    private readonly sonic: Sonic,
    readonly engine: EngineName,
  ) {
    this.model = configuredModel(sonic.operations.settings, engine);
  }

  /** Throws if Temporal cannot be started or reached. */
  async warm(): Promise<void> {
    try {
      await this.sonic.operations.warm();
      this.status = 'ok';
    } catch (error) {
      this.status = 'unavailable';
      throw error;
    }
  }

  /** Ends at `signal`, once the chores that write to the store have. */
  async run(signal: AbortSignal, log: FastifyBaseLogger): Promise<void> {
    const repeat = async (everyMs: number, chore: () => Promise<void>): Promise<void> => {
      for (let lastFailure = ''; !signal.aborted; await Promise.allSettled([sleep(everyMs, undefined, { signal })])) {
        const [outcome] = await Promise.allSettled([chore()]);
        const failure = outcome.status === 'rejected' ? messageOf(outcome.reason) : '';
        if (failure !== '' && failure !== lastFailure) log.error(failure);
        lastFailure = failure;
      }
    };
    const { operations, playback } = this.sonic;
    if (this.engine === 'server') {
      void repeat(CHECK_MODEL_EVERY_MS, async () => {
        this.model = { ...this.model, ...(await operations.servedModel()) };
      });
    }
    await Promise.all([
      repeat(WARM_EVERY_MS, () => this.warm()),
      repeat(SWEEP_EVERY_MS, () => playback.uploads.sweep()),
    ]);
  }
}
