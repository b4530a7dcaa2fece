import type { EstimateStep } from '../domain/estimate.js';

/** A kind of passage that is not in the index yet. */
export interface Density {
  everySec: number;
  wordsPerMinute: number;
}

/** What cannot be known before the work is done. docs/costs.md lists these figures. */
export interface Assumptions {
  /** Every limit is reached: each look, action, sub-question and attempt is used, and each reply fills its room. */
  worst: boolean;
  speech: Density;
  screenText: Density;
  /** The lines of one caption. */
  captionLines: number;
  /** The second looks that one draft's statements need. */
  checks: number;
}

export const EXPECTED: Assumptions = {
  worst: false,
  speech: { everySec: 6, wordsPerMinute: 150 },
  screenText: { everySec: 60, wordsPerMinute: 30 },
  captionLines: 3,
  checks: 2,
};

export const UPPER: Assumptions = {
  worst: true,
  speech: { everySec: 3, wordsPerMinute: 240 },
  screenText: { everySec: 10, wordsPerMinute: 300 },
  captionLines: 8,
  checks: 8,
};

export const USUAL_SUB_QUESTIONS = 2;
/** The looks of a model that reasons. */
export const USUAL_ACTIONS = 1;

/** The share of the room that it is offered that a reply usually takes. A caption is told to nearly fill its room. */
export const USUAL_REPLY_SHARE: Record<EstimateStep, number> = {
  caption: 0.75,
  summarize: 0.2,
  plan: 0.04,
  answer: 0.06,
  look: 0.15,
  check: 0.15,
  score: 0.1,
};

/** Of the room that a model gets for thinking. */
export const USUAL_THINKING_SHARE = 0.25;

/** Tokens for each byte of a word, as most tokenizers spend them. A prompt's budget assumes more, to be safe. */
export const USUAL_RATES = { latin: 0.25, common: 0.35, other: 0.5 };
