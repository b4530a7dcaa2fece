import { join } from 'node:path';
import type { z } from 'zod';
import type { Brief } from '../domain/brief.js';
import type { Cost } from '../domain/run.js';
import type { Task } from '../domain/task.js';
import { hashOf, readStored, writeStored } from '../library/files.js';
import { type Agent, modelOf } from './agent.js';
import { PROMPT_VERSION } from './prompts.js';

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
