import { z } from 'zod';
import type { AnswerContext, Question } from '../../domain/answer-context.js';
import { InputError } from '../../domain/errors.js';
import type { SubStep } from '../../domain/result.js';
import type { StepReport } from '../../domain/run.js';
import { oneLine } from '../../domain/text.js';
import { clampSpan, lengthOf } from '../../domain/time.js';
import type { WorkContext } from '../../domain/work-context.js';
import { readQuestion } from '../../question/read-question.js';
import { withFallback } from '../prompts/call-model.js';
import { choosePassages, linesOf } from '../prompts/index-text.js';
import type { PromptBudget } from '../prompts/prompt-budget.js';
import { type AgentServices, passagesIn } from '../services.js';
import { askText } from './ask-text.js';

export interface SubQuestion {
  step: SubStep;
  question: Question;
}

const SAMPLE_TOKENS = 3000;
const ACTIONS = ['find', 'describe', 'compare', 'explain'] as const;

/** Sub-questions that depend only on earlier ones, so that they cannot wait for each other. */
export function decompose(
  services: AgentServices,
  context: AnswerContext,
  work: WorkContext,
): Promise<StepReport & { parts: SubQuestion[] }> {
  const { max_steps: maxSteps } = context.settings.planning;
  const step = z.object({
    action: z.enum(ACTIONS),
    description: z.string().max(80),
    query: z.string().max(200),
    depends_on: z.array(z.int().min(0).max(99)).max(5),
  });
  const schema = z.object({ steps: z.array(step).min(1).max(maxSteps) }).meta({ title: 'plan' });
  const instructions = [
    `Do not answer yet. Split the question into as few sub-questions as it needs, ${maxSteps} at most: one for each subject, event or period.`,
    'Their answers are put together and compared afterwards, so that needs no step of its own.',
    `Reply in JSON. "steps" are numbered from 1. Each has "action" (${ACTIONS.join(', ')}), a short "description",`,
    '"query": a question that makes sense by itself, and "depends_on": the numbers of the earlier steps whose answers it needs.',
  ].join(' ');
  const whole: SubQuestion[] = [
    {
      step: {
        step_id: 1,
        action: 'find',
        description: 'Answer the question as it stands',
        query: context.question.query,
        depends_on: [],
      },
      question: context.question,
    },
  ];
  const planning = askText(services, context, instructions, schema, 400 * maxSteps, work, (budget) =>
    sampleOfIndex(services, context, budget),
  ).then(({ value, report }) => {
    const parts: SubQuestion[] = withoutFinalComparison(value.steps).map(
      ({ action, description, query: words, depends_on }, i) => {
        const query = oneLine(words) || context.question.query;
        const earlier = [...new Set(depends_on)].filter((id) => id >= 1 && id <= i);
        return {
          step: { step_id: i + 1, action, description: oneLine(description), query, depends_on: earlier },
          question: narrowed(context, query),
        };
      },
    );
    return { ...report, parts };
  });
  return withFallback('The question could not be split, and was answered whole', planning, () => ({ parts: whole }));
}

/** Enough of the recording for the sub-questions to name what is in it. */
async function sampleOfIndex(services: AgentServices, context: AnswerContext, budget: PromptBudget): Promise<string> {
  const allowed = Math.min(SAMPLE_TOKENS, budget.shareOf('sample_of_index', 1));
  return budget.section(
    'sample_of_index',
    linesOf(choosePassages(await passagesIn(services, context), [], budget, allowed)),
  );
}

/** Composing the answer compares the parts, so a last step that only does that would be paid for twice. */
function withoutFinalComparison<T extends { action: string; depends_on: number[] }>(steps: T[]): T[] {
  const last = steps.at(-1);
  return steps.length > 2 && last?.action === 'compare' && last.depends_on.length > 1 ? steps.slice(0, -1) : steps;
}

function narrowed({ question: parent, recording }: AnswerContext, query: string): Question {
  const base: Question = {
    ...parent,
    query,
    topic: query,
    type: 'qa',
    asksWhen: false,
    choices: undefined,
    aspect: undefined,
    shape: undefined,
  };
  try {
    const { type, topic, asksWhen, range: own, hint } = readQuestion(query, { durationSec: recording.durationSec });
    const range = own && clampSpan(own, parent.range);
    return {
      ...base,
      topic,
      asksWhen,
      hint: parent.ranged ? parent.hint : (hint ?? parent.hint),
      type: type === 'summarization' ? 'generic' : type,
      ...(range && lengthOf(range) > 0 && { range, ranged: true, hint: undefined }),
    };
  } catch (error) {
    // The model named a time past the end. That is not the user's fault, so the sub-question keeps the parent's range.
    if (error instanceof InputError) return base;
    throw error;
  }
}
