import type { z } from 'zod';
import { type Examined, NOTHING_EXAMINED } from '../../domain/examined.js';
import type { StepReport } from '../../domain/run.js';
import type { Span } from '../../domain/time.js';
import { packWarnings, type Warning } from '../../domain/warnings.js';
import type { WorkContext } from '../../domain/work-context.js';
import { RequestFailedError } from '../../model/errors.js';
import type { Model } from '../../model/model.js';
import type { PromptAllowance, PromptPart } from '../../model/prompt.js';
import { completeOnce } from './complete-once.js';
import { PromptBudget } from './prompt-budget.js';

export interface ModelRequest<T> {
  system: string;
  /** Fills the budget, in the order in which the model reads it. */
  parts(budget: PromptBudget): Promise<(string | PromptPart)[]>;
  schema?: z.ZodType<T>;
  maxTokens: number;
  /** What the request is about, for the record if it has to shrink. */
  span: Span;
  mayEndEarly?: boolean;
  affinity?: string;
  onText?(replySoFar: string): void;
}

const ENDED_EARLY: Warning = {
  code: 'reply_cut_off',
  message:
    "The model's reply was cut off, so the answer may be incomplete. Unless it was repeating itself, it needs a larger context or generation_config.max_new_tokens.",
};

/** One model call, with its prompt budgeted. */
export async function callModel<T = string>(
  model: Model,
  request: ModelRequest<T>,
  work: WorkContext,
): Promise<{ value: T; report: Required<StepReport>; examined: Examined }> {
  const { schema, maxTokens, mayEndEarly, affinity, onText, span } = request;
  let budget: PromptBudget | undefined;
  const build = async (allowance: PromptAllowance) => {
    budget = new PromptBudget(allowance);
    const system = budget.require(request.system);
    const parts = (await request.parts(budget)).filter((part) => part !== '');
    // The server reads `<|…|>` in any text as one of the chat template's own tokens.
    return {
      system,
      parts: parts.map(
        (part): PromptPart => (typeof part === 'string' ? { type: 'text', text: part.replaceAll('<|', '< ') } : part),
      ),
    };
  };
  const call = { build, schema, maxTokens, mayEndEarly, affinity, onText };
  const { value, usage, reduced, endedEarly } = await completeOnce(model, call, work);
  if (reduced) budget?.note({ reduced_requests: [{ start: span.start, end: span.end, reason: reduced }] });
  if (endedEarly) budget?.warnings.push(ENDED_EARLY);
  const report = { usage, evidence: budget?.evidence ?? {}, ...packWarnings(budget?.warnings ?? []) };
  return { value, report, examined: budget?.examined ?? NOTHING_EXAMINED };
}

/** For a step that the run can do without: a request that cannot succeed gives `instead` and a warning. */
export async function withFallback<T extends object>(
  what: string,
  attempt: Promise<T & StepReport>,
  instead: (reason: string) => NoInfer<T>,
): Promise<T & StepReport> {
  try {
    return await attempt;
  } catch (error) {
    if (!(error instanceof RequestFailedError)) throw error;
    return {
      ...instead(error.message),
      usage: error.usage,
      ...packWarnings([{ code: 'step_failed', message: `${what}: ${error.message}` }]),
    };
  }
}
