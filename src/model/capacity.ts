import type { Senses } from '../domain/senses.js';
import type { ChatSettings } from '../domain/settings.js';
import { type MediaLimits, pricesOf, type Rates } from './layout.js';
import type { PromptAllowance } from './prompt.js';
import { refuses, type Traits } from './traits.js';

/** For the chat template, and for the note that follows a malformed reply. */
const RESERVED_TOKENS = 200;
const THINKING_TOKENS = 4096;
const REPLY_SHARE = 1 / 3;

/** What a request must fit into, whichever endpoint gets it. */
export interface Capacity {
  contextTokens: number;
  rates: Rates;
  limits: MediaLimits;
  traits: Traits;
}

export function sensesOf({ limits, traits }: Capacity): Senses {
  return {
    pictures: limits.image + limits.video > 0,
    sound: limits.audio > 0,
    together: !refuses(traits, 'mixed_media'),
  };
}

export function mostReplyTokens({ traits }: Capacity, settings: ChatSettings): number {
  return Math.min(settings.generation_config.max_new_tokens, traits.maxReplyTokens ?? Number.POSITIVE_INFINITY);
}

export function replyTokensOf(askedTokens: number, capacity: Capacity, settings: ChatSettings): number {
  const wanted = askedTokens + (capacity.traits.thinks ? THINKING_TOKENS : 0);
  return Math.ceil(Math.min(wanted, mostReplyTokens(capacity, settings), capacity.contextTokens * REPLY_SHARE));
}

/** `takenTokens` are those of the reply, and of anything else that is added to the prompt later. */
export function allowanceOf(capacity: Capacity, takenTokens: number, scale: number): PromptAllowance {
  const tokens = Math.max(0, Math.floor((capacity.contextTokens - takenTokens - RESERVED_TOKENS) * scale));
  return { tokens, scale, senses: sensesOf(capacity), ...pricesOf(capacity.limits, capacity.rates) };
}
