import type { AnswerContext } from '../../src/domain/answer-context.js';
import { abilitiesOf } from '../../src/domain/engine.js';
import type { Journal } from '../run/journal.js';
import { type AskPerson, type Drafted, writeDraft } from './drafting.js';
import { answerInSteps } from './multi-step.js';
import { answerByReasoning } from './reasoning.js';
import { summarizeChapters } from './summary.js';

const ANSWER_BY = {
  direct: { stage: 'direct', answerer: answerDirectly },
  chain_of_thought: { stage: 'reasoning', answerer: answerByReasoning },
  multi_step: { stage: 'multi_step', answerer: answerInSteps },
} as const;

/** A draft in the plan's mode. If the agent needs the person's help to read the question, it starts again with the reply. */
export async function answer(journal: Journal, context: AnswerContext, askPerson?: AskPerson): Promise<Drafted> {
  const { stage, answerer } = ANSWER_BY[context.mode];
  journal.stage = stage;
  const drafted = await answerer(journal, await withDigests(journal, context), askPerson);
  const { clarify } = drafted.draft;
  if (!clarify || !drafted.context.mayAsk || !askPerson) return drafted;
  return answer(journal, (await askPerson(drafted.context, clarify)).context);
}

async function answerDirectly(journal: Journal, context: AnswerContext): Promise<Drafted> {
  return { draft: await writeDraft(journal, context, 'answer', 'Answer the question', { mayView: true }), context };
}

async function withDigests(journal: Journal, context: AnswerContext): Promise<AnswerContext> {
  const wanted =
    context.question.type === 'summarization' && !context.question.aspect && abilitiesOf(context).summarize;
  return wanted && !context.digests ? { ...context, digests: await summarizeChapters(journal, context) } : context;
}
