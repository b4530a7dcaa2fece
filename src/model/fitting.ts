import { allowanceOf, type Capacity } from './capacity.js';
import { brokenLimit, layOut, modalitiesOf, tokensOf } from './layout.js';
import type { Prompt, PromptAllowance } from './prompt.js';
import { refuses } from './traits.js';

const MIN_SCALE = 1 / 64;
export const OVERFLOW_FACTOR = 0.7;

export function sizeOf(prompt: Prompt, { limits, rates }: Capacity): number {
  return tokensOf(layOut(prompt, limits), rates);
}

/** Builds one call's prompt, and builds it again until it fits. */
export class PromptFitter {
  scale = 1;
  /** Why the prompt is smaller than first built. */
  reduced?: string;

  constructor(
    private readonly builder: (allowance: PromptAllowance) => Promise<Prompt>,
    /** The tokens of the context that the prompt may not have. */
    private readonly takenTokens: (capacity: Capacity) => number,
  ) {}

  build(capacity: Capacity, scale = this.scale): Promise<Prompt> {
    return this.builder(allowanceOf(capacity, this.takenTokens(capacity), scale));
  }

  /** Why the server would refuse a prompt, or cut it short without a word. */
  misfitOf(prompt: Prompt, capacity: Capacity): string | undefined {
    const layout = layOut(prompt, capacity.limits);
    const modalities = modalitiesOf(layout);
    if (refuses(capacity.traits, 'mixed_media') && modalities.includes('audio') && modalities.length > 1)
      return 'the model takes pictures or sound, but not both';
    const tooLong = tokensOf(layout, capacity.rates) + this.takenTokens(capacity) > capacity.contextTokens;
    return (
      brokenLimit(layout, capacity.limits) ??
      (tooLong ? `the model server's context holds ${capacity.contextTokens} tokens` : undefined)
    );
  }

  /** Undefined if no prompt fits; `reduced` then says why. */
  async fitted(first: Prompt, capacity: Capacity): Promise<Prompt | undefined> {
    let prompt = first;
    // The limits may have been learnt since the last build, so the first rebuild keeps the scale.
    for (let factor = 1; ; factor = OVERFLOW_FACTOR) {
      const misfit = this.misfitOf(prompt, capacity);
      if (!misfit) return prompt;
      this.reduced = misfit;
      this.scale *= factor;
      if (this.scale < MIN_SCALE) return undefined;
      prompt = await this.build(capacity);
    }
  }

  /** Lowers the scale until the builder gives something smaller; undefined if it never does. */
  async shrunk(prompt: Prompt, capacity: Capacity, factor: number, why: string): Promise<Prompt | undefined> {
    for (let scale = this.scale * factor; scale >= MIN_SCALE; scale /= 2) {
      const smaller = await this.build(capacity, scale);
      if (sizeOf(smaller, capacity) >= sizeOf(prompt, capacity)) continue;
      this.scale = scale;
      this.reduced = why;
      return smaller;
    }
    return undefined;
  }
}
