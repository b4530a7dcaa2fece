import type { z } from 'zod';
import type { AnswerContext } from '../../domain/answer-context.js';
import type { StepReport } from '../../domain/run.js';
import type { WorkContext } from '../../domain/work-context.js';
import { callModel } from '../prompts/call-model.js';
import { contextSections, questionText, recordingNote, SYSTEM } from '../prompts/instructions.js';
import type { PromptBudget } from '../prompts/prompt-budget.js';
import { type AgentServices, writerOf } from '../services.js';

/** A call about the question itself, with no media. */
export async function askText<T>(
  services: AgentServices,
  context: AnswerContext,
  instructions: string,
  schema: z.ZodType<T>,
  maxTokens: number,
  work: WorkContext,
  more?: (budget: PromptBudget) => Promise<string>,
): Promise<{ value: T; report: StepReport }> {
  const parts = async (budget: PromptBudget): Promise<string[]> => {
    const ending = budget.require(`${recordingNote(context)}\n${instructions}\n\n${questionText(context)}`);
    return [contextSections(context, budget), (await more?.(budget)) ?? '', ending];
  };
  return callModel(
    writerOf(services),
    { system: SYSTEM, parts, schema, maxTokens, span: context.question.range, affinity: context.recording.id },
    work,
  );
}
