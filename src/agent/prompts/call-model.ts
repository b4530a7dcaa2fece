import type { z } from 'zod';
import type { Cost } from '../../domain/run.js';
import type { Span } from '../../domain/time.js';
import type { Task } from '../../domain/work-context.js';
import { RequestFailedError } from '../../model/errors.js';
import type { Model } from '../../model/model.js';
import type { Budget, PromptPart } from '../../model/prompt.js';
import { Room } from './prompt-budget.js';

export interface Inquiry<T> {
  system: string;
  /** Fills the room, in the order in which the model reads it. */
  parts(room: Room): Promise<(string | PromptPart)[]>;
  schema?: z.ZodType<T>;
  maxTokens: number;
  /** What the request is about, for the record if it has to shrink. */
  span: Span;
  affinity?: string;
  onText?(replySoFar: string): void;
}

/** One model call, with its prompt budgeted. */
export async function inquire<T = string>(
  model: Model,
  inquiry: Inquiry<T>,
  task: Task,
): Promise<{ value: T; cost: Required<Cost> }> {
  const { schema, maxTokens, affinity, onText, span } = inquiry;
  let room: Room | undefined;
  const build = async (budget: Budget) => {
    room = new Room(budget);
    const system = room.require(inquiry.system);
    const parts = (await inquiry.parts(room)).filter((part) => part !== '');
    // The server reads `<|…|>` in any text as one of the chat template's own tokens.
    return {
      system,
      parts: parts.map(
        (part): PromptPart => (typeof part === 'string' ? { type: 'text', text: part.replaceAll('<|', '< ') } : part),
      ),
    };
  };
  const { value, usage, reduced } = await model.complete({ build, schema, maxTokens, affinity, onText }, task);
  if (reduced) room?.note({ reduced_requests: [{ start: span.start, end: span.end, reason: reduced }] });
  return { value, cost: { usage, evidence: room?.evidence ?? {}, warnings: room?.warnings ?? [] } };
}

/** For a step that the run can do without: a request that cannot succeed gives `instead` and a warning. */
export async function orElse<T extends object>(
  what: string,
  work: Promise<T & Cost>,
  instead: (reason: string) => NoInfer<T>,
): Promise<T & Cost> {
  try {
    return await work;
  } catch (error) {
    if (!(error instanceof RequestFailedError)) throw error;
    return { ...instead(error.message), usage: error.usage, warnings: [`${what}: ${error.message}`] };
  }
}
