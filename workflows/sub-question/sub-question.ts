import { setCurrentDetails } from '@temporalio/workflow';
import type { AnswerContext } from '../../src/domain/answer-context.js';
import type { Draft } from '../../src/domain/draft.js';
import type { StepReport } from '../../src/domain/run.js';
import { asMarkdown } from '../../src/domain/text.js';
import { answer } from '../answering/answer.js';
import { Journal } from '../run/journal.js';

/** One part of a multi-step question, on its parent's index. */
export async function subQuestion(context: AnswerContext): Promise<StepReport & { draft: Draft }> {
  setCurrentDetails(
    `**Recording:** ${asMarkdown(context.recording.name, 200)}\n\n**Question:** ${asMarkdown(context.question.query, 500)}`,
  );
  const journal = new Journal();
  const { draft } = await answer(journal, context);
  return { draft: { ...draft, fields: undefined }, ...journal.report };
}
