import type { AnswerContext } from '../../src/domain/answer-context.js';
import type { Draft } from '../../src/domain/draft.js';
import type { Journal } from '../run/journal.js';
import { type AskPerson, writeDraft } from './drafting.js';
import { answerInSteps } from './multi-step.js';
import { answerByReasoning } from './reasoning.js';
import { summarizeChapters } from './summary.js';

const ANSWER_BY = {
  direct: {
    stage: 'direct',
    answerer: (journal: Journal, context: AnswerContext) =>
      writeDraft(journal, context, 'answer', 'Answer the question'),
  },
  chain_of_thought: { stage: 'reasoning', answerer: answerByReasoning },
  multi_step: { stage: 'multi_step', answerer: answerInSteps },
} as const;

/** A draft in the brief's mode. If the agent needs the person's help to read the question, it starts again with the reply. */
export async function answer(journal: Journal, context: AnswerContext, askPerson?: AskPerson): Promise<Draft> {
  const { stage, answerer } = ANSWER_BY[context.mode];
  journal.stage = stage;
  if (context.question.type === 'summarization' && context.engine !== 'local')
    context.digests ??= await summarizeChapters(journal, context);
  const draft = await answerer(journal, context, askPerson);
  if (!draft.clarify || !context.mayAsk || !askPerson) return draft;
  await askPerson(draft.clarify);
  return answer(journal, context);
}
