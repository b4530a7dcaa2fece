import { addCost, type ChatJob, type Cost, type EstimateStep, NO_COST } from '../domain/estimate.js';
import { layOut, tokensOf } from '../model/layout.js';
import { type Assumptions, USUAL_RATES, USUAL_REPLY_SHARE, USUAL_THINKING_SHARE } from './assumptions.js';
import { Unsent } from './pricing-model.js';

/** Calls of one step to one model. */
export interface Charge {
  step: EstimateStep;
  job: ChatJob;
  cost: Cost;
}

/** What the chat template adds around a prompt. */
const TEMPLATE_TOKENS = 30;

/** Runs a real step up to its request. It gives a value instead if it needs none, as when its summary is stored. */
export async function upToRequest<T>(step: Promise<T>): Promise<T | Unsent> {
  try {
    return await step;
  } catch (error) {
    if (error instanceof Unsent) return error;
    throw error;
  }
}

/** The price of one request. None if the step made no request. */
export function chargeFor(step: EstimateStep, outcome: unknown, { worst }: Assumptions): Charge[] {
  if (!(outcome instanceof Unsent)) return [];
  const { model, prompt, askedTokens } = outcome;
  const { limits, rates, contextTokens } = model.offer.capacity;
  const room = model.replyTokens(askedTokens);
  const counted = tokensOf(layOut(prompt, limits), worst ? rates : { ...rates, ...USUAL_RATES }) + TEMPLATE_TOKENS;
  const usual = askedTokens * USUAL_REPLY_SHARE[step] + Math.max(0, room - askedTokens) * USUAL_THINKING_SHARE;
  const cost = {
    model_calls: 1,
    prompt_tokens: Math.min(counted, contextTokens - room),
    completion_tokens: worst ? room : Math.min(room, usual),
  };
  return [{ step, job: model.job, cost }];
}

export function times(count: number, charges: readonly Charge[]): Charge[] {
  return count > 0 ? charges.map((charge) => ({ ...charge, cost: addCost(NO_COST, charge.cost, count) })) : [];
}

/** In whole numbers. */
export function totalOf(charges: readonly Charge[]): Cost {
  const sum = charges.reduce((all, { cost }) => addCost(all, cost), NO_COST);
  return {
    model_calls: Math.round(sum.model_calls),
    prompt_tokens: Math.round(sum.prompt_tokens),
    completion_tokens: Math.round(sum.completion_tokens),
  };
}
