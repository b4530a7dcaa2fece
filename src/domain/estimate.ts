import type { Destination } from './destination.js';
import type { EngineName } from './engine.js';
import type { Usage } from './usage.js';

export type Cost = Pick<Usage, 'model_calls' | 'prompt_tokens' | 'completion_tokens'>;

/** What the work takes in the usual case, and if the model uses every look and attempt that it is allowed. */
export interface CostRange {
  expected: Cost;
  upper: Cost;
}

export const ESTIMATE_STEPS = ['caption', 'summarize', 'plan', 'answer', 'look', 'check', 'score'] as const;
export type EstimateStep = (typeof ESTIMATE_STEPS)[number];

export type ChatJob = 'model' | 'reasoner';

/** What `--dry-run` reports. */
export interface Estimate extends CostRange {
  dry_run: true;
  engine: EngineName;
  steps: (CostRange & { step: EstimateStep; job: ChatJob })[];
  /** `from_settings`: its server was not asked, or did not answer. The embedded engine has no `hosts`. */
  models: (CostRange & { job: ChatJob; name: string; hosts: string[]; from_settings: boolean })[];
  /** The sound that is still to be transcribed by a server. */
  transcriber?: { hosts: string[]; expected_seconds: number; upper_seconds: number };
  leaves_machine: Destination[];
  /** Of a batch. `unusable` rows would fail before any model is called. */
  rows?: { total: number; finished: number; unusable: number; to_run: number };
  /** `limits.max_tokens`. */
  max_tokens?: number;
  notes: string[];
}

export const NO_COST: Cost = { model_calls: 0, prompt_tokens: 0, completion_tokens: 0 };

export function addCost(sum: Cost, cost: Cost, times = 1): Cost {
  return {
    model_calls: sum.model_calls + cost.model_calls * times,
    prompt_tokens: sum.prompt_tokens + cost.prompt_tokens * times,
    completion_tokens: sum.completion_tokens + cost.completion_tokens * times,
  };
}
