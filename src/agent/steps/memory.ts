import { z } from 'zod';
import { oneLine, shorten } from '../../domain/text.js';
import type { WorkContext } from '../../domain/work-context.js';
import type { Thread, ThreadTurn } from '../../store/threads.js';
import { callModel } from '../prompts/call-model.js';
import { spanLabel } from '../prompts/index-text.js';
import { SYSTEM } from '../prompts/instructions.js';
import { asData, type PromptBudget } from '../prompts/prompt-budget.js';
import { type AgentServices, writerOf } from '../services.js';

const TURNS_KEPT_WHOLE = 4;
const TURNS_SUMMARIZED_AT_ONCE = 3;
export const TURNS_RECALLED = TURNS_KEPT_WHOLE + TURNS_SUMMARIZED_AT_ONCE;
const SUMMARY_CHARS = 800;

const summarySchema = z.object({ summary: z.string().max(SUMMARY_CHARS) }).meta({ title: 'memory' });

function lineOf({ query, response, span }: ThreadTurn): string {
  return oneLine(`Q: ${shorten(query, 200)} A: ${shorten(response, 400)} ${span ? spanLabel(span) : ''}`);
}

/** A thread's past as prompt lines, short enough to travel in a workflow history. */
export function memoryOf({ summary, turns }: { summary: string; turns: ThreadTurn[] }): string | undefined {
  const recent = turns.slice(-TURNS_RECALLED);
  return [summary && `Earlier: ${summary}`, ...recent.map(lineOf)].filter(Boolean).join('\n') || undefined;
}

/** Folds the oldest turns into the thread's summary, once there are enough of them. */
export async function foldOldTurns(
  thread: Thread,
  fold: (summary: string, turns: ThreadTurn[]) => Promise<string>,
): Promise<void> {
  const { summary, summarized, turns } = await thread.recall();
  const old = turns.slice(0, -TURNS_KEPT_WHOLE);
  if (old.length >= TURNS_SUMMARIZED_AT_ONCE) await thread.summarize(await fold(summary, old), summarized + old.length);
}

/** A summary that needs no model: the latest questions. */
export function listQuestions(summary: string, turns: ThreadTurn[]): string {
  return [summary, ...turns.map(({ query }) => `Asked: ${shorten(oneLine(query), 200)}`)]
    .join(' ')
    .trim()
    .slice(-SUMMARY_CHARS);
}

export async function summarizeTurns(
  services: AgentServices,
  summary: string,
  turns: ThreadTurn[],
  work: WorkContext,
): Promise<string> {
  const parts = async (budget: PromptBudget): Promise<string[]> => {
    const instructions = budget.require(
      'Reply in JSON with a "summary" of this conversation about a recording. Keep the names, facts and times that a later question might refer to.',
    );
    return [budget.section('conversation_so_far', [summary, ...turns.map(lineOf)].map(asData)), instructions];
  };
  const { value } = await callModel(
    writerOf(services),
    { system: SYSTEM, parts, schema: summarySchema, maxTokens: 1024, span: { start: 0, end: 0 } },
    work,
  );
  return oneLine(value.summary);
}
