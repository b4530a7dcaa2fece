import { messageOf, SonicError } from '../domain/errors.js';
import type { ChatJob } from '../domain/estimate.js';
import type { Senses } from '../domain/senses.js';
import type { Settings } from '../domain/settings.js';
import type { WorkContext } from '../domain/work-context.js';
import { allowanceOf, type Capacity, replyTokensOf, sensesOf } from '../model/capacity.js';
import { knowledgeOf } from '../model/create.js';
import type { Model, ModelCall } from '../model/model.js';
import type { Prompt, PromptAllowance } from '../model/prompt.js';
import type { ServedModel } from '../model/served-model.js';
import { CAUTIOUS_RATES } from '../model/tokens.js';

/** Ends a step at the point where it would have sent its request. */
export class Unsent extends Error {
  constructor(
    readonly model: PricingModel,
    readonly prompt: Prompt,
    readonly askedTokens: number,
  ) {
    super('A dry run sends no request.');
  }
}

/** Stands where a model would, with its limits and prices, and can send nothing. */
export class PricingModel implements Model {
  private constructor(
    readonly job: ChatJob,
    readonly engine: Model['engine'],
    private readonly settings: Settings,
    readonly offer: { name: string; capacity: Capacity; fromSettings: boolean; fault?: string },
  ) {}

  /** Asks a server what it offers, once. The embedded engine is not started for that. */
  static async of(real: ServedModel, job: ChatJob, settings: Settings, work: WorkContext): Promise<PricingModel> {
    let fault: string | undefined;
    if (real.engine === 'server') {
      try {
        const [{ capacity }, name] = [await real.describe(work), await real.name(work)];
        return new PricingModel(job, real.engine, settings, { name, capacity, fromSettings: false });
      } catch (error) {
        if (!(error instanceof SonicError)) throw error;
        fault = messageOf(error);
      }
    }
    const { model_path: name = '', max_model_len: contextTokens } = settings[job];
    const known = knowledgeOf(settings, job, real.engine === 'embedded');
    const capacity = { ...(await known.capacityOf([])), contextTokens, rates: CAUTIOUS_RATES };
    return new PricingModel(job, real.engine, settings, { name, capacity, fromSettings: true, fault });
  }

  async name(): Promise<string> {
    return this.offer.name;
  }

  async senses(): Promise<Senses> {
    return sensesOf(this.offer.capacity);
  }

  /** The room that a reply gets. */
  replyTokens(askedTokens: number): number {
    return replyTokensOf(askedTokens, this.offer.capacity, this.settings[this.job]);
  }

  async allowance(maxTokens: number): Promise<PromptAllowance> {
    return allowanceOf(this.offer.capacity, this.replyTokens(maxTokens), 1);
  }

  async complete<T>({ build, maxTokens }: ModelCall<T>): Promise<never> {
    throw new Unsent(this, await build(await this.allowance(maxTokens)), maxTokens);
  }

  async close(): Promise<void> {}
}
