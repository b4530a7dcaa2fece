import type { Brief } from '../../src/domain/answer-context.js';
import type { Draft } from '../../src/domain/draft.js';
import type { Journal } from '../run/journal.js';
import { type AskPerson, writeDraft } from './drafting.js';
import { answerInSteps } from './multi-step.js';
import { answerByReasoning } from './reasoning.js';
import { digest } from './summary.js';

const ANSWER_BY = {
  direct: {
    stage: 'direct',
    answerer: (journal: Journal, brief: Brief) => writeDraft(journal, brief, 'answer', 'Answer the question'),
  },
  chain_of_thought: { stage: 'reasoning', answerer: answerByReasoning },
  multi_step: { stage: 'multi_step', answerer: answerInSteps },
} as const;

/** A draft in the brief's mode. If the agent needs the person's help to read the question, it starts again with the reply. */
export async function answer(journal: Journal, brief: Brief, askPerson?: AskPerson): Promise<Draft> {
  const { stage, answerer } = ANSWER_BY[brief.mode];
  journal.stage = stage;
  if (brief.question.type === 'summarization' && brief.engine !== 'local')
    brief.digests ??= await digest(journal, brief);
  const draft = await answerer(journal, brief, askPerson);
  if (!draft.clarify || !brief.mayAsk || !askPerson) return draft;
  await askPerson(draft.clarify);
  return answer(journal, brief);
}
