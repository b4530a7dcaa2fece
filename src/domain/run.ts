import { z } from 'zod';
import type { Evidence } from './evidence.js';
import { scopeSchema } from './library.js';
import { citationSchema } from './passage.js';
import { indexResultSchema, resultSchema } from './result.js';
import { type Hold, holdSchema } from './review.js';
import { isUrl, nameOfUrl } from './urls.js';
import type { Usage } from './usage.js';
import type { PackedWarnings } from './warnings.js';

export const TASK_QUEUE = 'sonic';

/** A run is stored just before Temporal hears of it. */
export const START_GRACE_MS = 60_000;

/** What any step may report beside its own output. The run adds these up. */
export interface StepReport extends Partial<PackedWarnings> {
  usage?: Usage;
  evidence?: Partial<Evidence>;
}

export const stageSchema = z.enum([
  'planning',
  'segmentation',
  'temporal_indexing',
  'direct',
  'reasoning',
  'multi_step',
  'reflection',
  'review',
  'cleanup',
]);
export type Stage = z.infer<typeof stageSchema>;

export const stepSchema = z.object({
  number: z.number(),
  id: z.string(),
  stage: stageSchema,
  summary: z.string(),
  state: z.enum(['running', 'done', 'failed', 'cancelled', 'inherited']).describe('A fork inherits its earlier steps.'),
  started_at: z.string(),
  seconds: z.number(),
  tokens: z.number(),
});
export type Step = z.infer<typeof stepSchema>;

/** A step with its output, from which a fork can go on. */
const savedStepSchema = stepSchema.extend({ output: z.unknown().optional() });
export type SavedStep = z.infer<typeof savedStepSchema>;

export const runStateSchema = z.enum(['running', 'waiting', 'completed', 'failed', 'cancelled']);
export type RunState = z.infer<typeof runStateSchema>;

export function isOpen(state: RunState): boolean {
  return state === 'running' || state === 'waiting';
}

/** A run as it is listed. */
export const runSummarySchema = z.object({
  run_id: z.string(),
  kind: z.enum(['ask', 'index']),
  state: runStateSchema,
  name: z.string().describe("The recording's name."),
  query: z.string().optional(),
  recording_id: z.string().optional(),
  scope: scopeSchema.optional().describe('Of a question over many recordings. Empty: the whole library.'),
  thread: z.string().optional(),
  batch: z.string().optional(),
  task_queue: z.string(),
  started_at: z.string(),
  ended_at: z.string().optional(),
  error: z.object({ type: z.string(), message: z.string() }).optional(),
});
export type RunSummary = z.infer<typeof runSummarySchema>;

export const answerSoFarSchema = z
  .object({ response: z.string(), citations: z.array(citationSchema) })
  .describe('While a long recording is indexed: quotes from the part that is done. The final answer may differ.');
export type AnswerSoFar = z.infer<typeof answerSoFarSchema>;

export const runStatusSchema = runSummarySchema.extend({
  steps: z.array(stepSchema),
  progress: z
    .object({ text: z.string(), done: z.number().optional(), total: z.number().optional() })
    .optional()
    .describe('What a running run is doing or waiting for.'),
  answer_so_far: answerSoFarSchema.optional(),
  hold: holdSchema.optional(),
  result: z.union([resultSchema, indexResultSchema]).optional(),
});
export type RunStatus = z.infer<typeof runStatusSchema>;

/** All that is stored of a run. */
export const runRecordSchema = runStatusSchema
  .omit({ progress: true, answer_so_far: true })
  .extend({ steps: z.array(savedStepSchema), input: z.unknown() });
export type RunRecord = z.infer<typeof runRecordSchema>;

/** The reply to the `progress` query. */
export interface RunProgress {
  state: RunState;
  stage: Stage;
  steps: Step[];
  hold?: Hold;
  /** Why the last `review` signal was ignored. A signal, unlike an update, gets no reply. */
  refused?: string;
  /** The workflow that is indexing the recording, which may belong to another run. */
  index_workflow_id?: string;
  /** What the run itself waits for, in words for the user. */
  waits_for?: string;
  answer_so_far?: AnswerSoFar;
  /** Of an index: windows done, out of those that were missing. */
  windows?: { done: number; total: number };
}

export function withoutOutput({ output: _, ...step }: SavedStep): Step {
  return step;
}

export function fileNameOf(input: unknown): string {
  const { name, video, audio } = (input ?? {}) as Record<string, unknown>;
  if (typeof name === 'string') return name;
  const file = String(video ?? audio ?? '');
  return isUrl(file) ? nameOfUrl(file) : (file.split('/').at(-1) ?? '');
}

/** To a client of the Responses API, a run's id has this in front. */
export const RESPONSE_PREFIX = 'resp_';
