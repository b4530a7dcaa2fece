import { join } from 'node:path';
import type { z } from 'zod';
import type { AnswerContext } from '../../domain/answer-context.js';
import type { StepReport } from '../../domain/run.js';
import type { WorkContext } from '../../domain/work-context.js';
import { hashOf } from '../../files/hash.js';
import { readStored, writeStored } from '../../store/stored-file.js';
import { PROMPT_VERSION } from '../prompts/instructions.js';
import { type AgentServices, writerOf } from '../services.js';

/** A summary from the store if this model has made one from the same `inputs`; otherwise a new one, which is stored. */
export async function cachedSummary<T>(
  services: AgentServices,
  context: AnswerContext,
  inputs: unknown,
  schema: z.ZodType<T>,
  make: () => Promise<{ value: T; report: StepReport }>,
  work: WorkContext,
): Promise<{ value: T; report: StepReport }> {
  const key = hashOf([await writerOf(services).name(work), PROMPT_VERSION, inputs], 32);
  const path = join(services.store.folderOf(context.recording.id), 'summaries', `${key}.json`);
  const stored = await readStored(path, schema, services.store.onDamage);
  if (stored !== undefined) return { value: stored, report: {} };
  const made = await make();
  if (!made.report.warning_codes?.includes('reply_cut_off')) await writeStored(path, made.value);
  return made;
}
