import type { ModelSettings } from '../domain/settings.js';
import type { ServerOffer } from './connection.js';
import type { Failure } from './failure.js';
import { type MediaLimits, pricesOf } from './layout.js';
import type { PromptAllowance } from './prompt.js';
import type { TextRates } from './tokens.js';

/** For the chat template, and for the note that follows a malformed reply. */
const RESERVED_TOKENS = 200;
const THINKING_TOKENS = 4096;
const REPLY_SHARE = 1 / 3;

/** What a request must fit into, whichever endpoint gets it. */
export interface Capacity {
  contextTokens: number;
  rates: TextRates;
  limits: MediaLimits;
}

/** Remembers what refusals have revealed, so that later requests fit the first time. */
export class KnownLimits {
  private contextTokens = Number.POSITIVE_INFINITY;

  constructor(private limits: MediaLimits) {}

  learn({ lesson }: Failure): void {
    this.limits = { ...this.limits, ...lesson.limits };
    this.contextTokens = lesson.contextTokens ?? this.contextTokens;
  }

  capacityOf(offers: ServerOffer[]): Capacity {
    const highest = (script: keyof TextRates): number => Math.max(...offers.map(({ rates }) => rates[script]));
    return {
      // What a server states is fresher than a refusal from before its last restart.
      contextTokens: Math.min(
        ...offers.map(({ contextTokens, statesContext }) =>
          statesContext ? contextTokens : Math.min(contextTokens, this.contextTokens),
        ),
      ),
      rates: { latin: highest('latin'), common: highest('common'), other: highest('other') },
      limits: this.limits,
    };
  }
}

export function replyTokensOf(askedTokens: number, { contextTokens }: Capacity, settings: ModelSettings): number {
  const wanted = askedTokens + (settings.use_thinking ? THINKING_TOKENS : 0);
  return Math.ceil(Math.min(wanted, settings.generation_config.max_new_tokens, contextTokens * REPLY_SHARE));
}

export function allowanceOf(
  { contextTokens, limits, rates }: Capacity,
  replyTokens: number,
  scale: number,
): PromptAllowance {
  const tokens = Math.max(0, Math.floor((contextTokens - replyTokens - RESERVED_TOKENS) * scale));
  return { tokens, scale, ...pricesOf(limits, rates) };
}
