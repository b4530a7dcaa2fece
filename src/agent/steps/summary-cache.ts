import { join } from 'node:path';
import type { z } from 'zod';
import type { Brief } from '../../domain/answer-context.js';
import type { Cost } from '../../domain/run.js';
import type { Task } from '../../domain/work-context.js';
import { hashOf } from '../../files/hash.js';
import { readStored, writeStored } from '../../store/stored-file.js';
import { PROMPT_VERSION } from '../prompts/instructions.js';
import { type Agent, modelOf } from '../services.js';

/** A summary from the store if this model has made one from the same `inputs`; otherwise a new one, which is stored. */
export async function reuse<T>(
  agent: Agent,
  brief: Brief,
  inputs: unknown,
  schema: z.ZodType<T>,
  make: () => Promise<{ value: T; cost: Cost }>,
  task: Task,
): Promise<{ value: T; cost: Cost }> {
  const key = hashOf([await modelOf(agent).name(task), PROMPT_VERSION, inputs], 32);
  const path = join(agent.store.folderOf(brief.recording.id), 'summaries', `${key}.json`);
  const stored = await readStored(path, schema, agent.store.onDamage);
  if (stored !== undefined) return { value: stored, cost: {} };
  const made = await make();
  await writeStored(path, made.value);
  return made;
}
