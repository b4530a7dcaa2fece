import type { z } from 'zod';
import type { Brief } from '../../domain/answer-context.js';
import type { Cost } from '../../domain/run.js';
import type { Task } from '../../domain/work-context.js';
import { inquire } from '../prompts/call-model.js';
import { contextSections, questionText, recordingNote, SYSTEM } from '../prompts/instructions.js';
import type { Room } from '../prompts/prompt-budget.js';
import type { Agent } from '../services.js';
import { modelOf } from '../services.js';

/** A call about the question itself, with no media. */
export async function ponder<T>(
  agent: Agent,
  brief: Brief,
  instructions: string,
  schema: z.ZodType<T>,
  maxTokens: number,
  task: Task,
  more?: (room: Room) => Promise<string>,
): Promise<{ value: T; cost: Cost }> {
  const parts = async (room: Room): Promise<string[]> => {
    const ending = room.require(`${recordingNote(brief)}\n${instructions}\n\n${questionText(brief)}`);
    return [contextSections(brief, room), (await more?.(room)) ?? '', ending];
  };
  return inquire(
    modelOf(agent),
    { system: SYSTEM, parts, schema, maxTokens, span: brief.question.range, affinity: brief.recording.id },
    task,
  );
}
