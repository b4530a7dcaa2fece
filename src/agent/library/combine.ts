import { z } from 'zod';
import type { AnswerContext } from '../../domain/answer-context.js';
import type { Point } from '../../domain/library-draft.js';
import type { StepReport } from '../../domain/run.js';
import type { Statement } from '../../domain/statement.js';
import { oneLine } from '../../domain/text.js';
import type { WorkContext } from '../../domain/work-context.js';
import { withFallback } from '../prompts/call-model.js';
import { factLine } from '../prompts/index-text.js';
import { asData, type PromptBudget } from '../prompts/prompt-budget.js';
import { type AgentServices, writerOf } from '../services.js';
import { askText } from '../steps/ask-text.js';

/** Checked statements of several recordings. With `keep`, they are only some of all, and so many may go on. */
export interface Combination {
  facts: Statement[];
  keep?: number;
}

const MOST_POINTS = 20;
const FACTS_AT_ONCE = { least: 8, most: 200 };
/** A statement with its number, recording and speaker. Longer ones are shortened to fit. */
const TOKENS_PER_FACT = 90;
/** The share of a context that facts may fill. The rest is for the instructions, the thread and the reply. */
const FACTS_SHARE = 0.6;
const REPLY = { tokens: 4096, share: 0.25 };

const replySchema = z
  .object({
    points: z
      .array(
        z.object({
          facts: z.array(z.int().min(1).max(FACTS_AT_ONCE.most)).max(FACTS_AT_ONCE.most),
          conclusion: z.string().max(400),
        }),
      )
      .max(MOST_POINTS),
  })
  .meta({ title: 'combine' });

const INSTRUCTIONS = [
  'The findings above were made in each recording alone. Arrange those that answer the question into "points", the most important first.',
  'Reply in JSON. Each point has:',
  '- "facts": the numbers of its findings, the best first. They are shown to the reader in full, with their recordings and times.',
  '- "conclusion": one sentence, in the language of the question, on what those findings show together: where they agree or differ, a common theme, a count or a change.',
  '  It is checked against them, so add nothing, and give no times or findings\' numbers in it. Leave it "" if the findings answer the question as they are.',
  'Leave out findings that do not bear on the question. Recordings that speak of different things do not disagree.',
  'If what is asked for, such as a disagreement, is not there, say so in a conclusion, with the findings that show it.',
].join('\n');

/** How many facts one prompt of the writing model holds. */
export async function factsAtOnce(services: AgentServices, work: WorkContext): Promise<number> {
  const { tokens } = await writerOf(services).allowance(0, work);
  const fit = Math.floor((tokens * FACTS_SHARE) / TOKENS_PER_FACT);
  return Math.min(FACTS_AT_ONCE.most, Math.max(FACTS_AT_ONCE.least, fit));
}

/** The model picks and groups facts, and says what follows. It cannot reword them, so they stay as they were checked. */
export function combine(
  services: AgentServices,
  context: AnswerContext,
  { facts, keep }: Combination,
  work: WorkContext,
): Promise<StepReport & { points: Point[] }> {
  const limit = `These are only some of the findings. Choose ${keep} at most, which between them hold every different view, and leave each "conclusion" "".`;
  const lines = facts.map((fact, i) => asData(`${i + 1}. ${factLine(fact)}`));
  const findings = async (budget: PromptBudget): Promise<string> => budget.section('findings', lines);
  const arrange = async (): Promise<StepReport & { points: Point[] }> => {
    const room = await writerOf(services).allowance(0, work);
    const maxTokens = Math.min(REPLY.tokens, Math.ceil(room.tokens * REPLY.share));
    const instructions = keep === undefined ? INSTRUCTIONS : `${INSTRUCTIONS}\n${limit}`;
    const { value, report } = await askText(services, context, instructions, replySchema, maxTokens, work, findings);
    return { ...report, points: value.points.flatMap((point) => pointOf(point, facts.length)) };
  };
  return withFallback('The findings could not be weighed against each other', arrange(), () => ({ points: [] }));
}

/** A conclusion from one fact would only say it again, and one from none could not be checked. */
function pointOf({ facts: numbers, conclusion }: { facts: number[]; conclusion: string }, count: number): Point[] {
  const facts = [...new Set(numbers)].filter((number) => number <= count).map((number) => number - 1);
  return facts.length > 0 ? [{ facts, conclusion: (facts.length > 1 && oneLine(conclusion)) || undefined }] : [];
}
