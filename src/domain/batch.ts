import { z } from 'zod';
import { type AnalyzeInput, questionFields, sourceFields } from './request.js';
import { resultSchema } from './result.js';
import { timeSchema } from './settings.js';

export const DEFAULT_CONCURRENCY = 8;

const path = z.string().min(1, 'must name a file');
const { stream: _, ...question } = questionFields;
const { language, from, to } = sourceFields;

/** What a batch gives to each row that does not say otherwise. */
const rowDefaultsSchema = z.object({ ...question, language, from, to }).partial();

/** A row as a program gives it: any field of a question, and an id. */
export const rowInputSchema = z
  .object({ id: z.union([z.string(), z.number()]), ...sourceFields, ...question })
  .partial();
export type RowInput = z.input<typeof rowInputSchema>;

/** The input of the `batch` workflow. */
export const batchInputSchema = z
  .strictObject({
    manifest: path.optional().describe('A JSON Lines or CSV file.'),
    folder: path.optional().describe('Each recording in it, at any depth, is a row.'),
    // Checked one by one, so that a bad row fails alone.
    rows: z
      .array(z.record(z.string(), z.unknown()))
      .optional()
      .describe('Each has the fields of a question, and an id.'),
    output: path.optional().describe('JSON Lines, or CSV if named so. The same output means the same batch.'),
    concurrency: z.int().min(1).max(256).optional().describe(`Rows at work at once. Default ${DEFAULT_CONCURRENCY}.`),
    retry_failed: z.boolean().optional(),
    settle: timeSchema.optional().describe('With a folder: leave out files that changed within this time.'),
    ...rowDefaultsSchema.shape,
    speakers: sourceFields.speakers,
    vocabulary: sourceFields.vocabulary,
    audio_track: sourceFields.audio_track,
    encoding: sourceFields.encoding.describe(
      'Of the manifest and the subtitles, where they are not Unicode. Detected if absent.',
    ),
  })
  .refine(
    ({ manifest, folder, rows }) => [manifest, folder, rows].filter((source) => source !== undefined).length === 1,
    'give one of "manifest", "folder" and "rows"',
  )
  .refine(({ folder, query }) => folder === undefined || query !== undefined, 'a folder needs a question ("query")');
export type BatchInput = z.input<typeof batchInputSchema>;

const batchStateSchema = z
  .enum(['running', 'paused', 'waiting', 'completed', 'stopped', 'cancelled'])
  .describe('`waiting`: only rows that wait for a person are left. `stopped`: see `error`; it can be resumed.');
export type BatchState = z.infer<typeof batchStateSchema>;

export const rowStateSchema = z.enum(['pending', 'running', 'waiting', 'done', 'failed']);
export type RowState = z.infer<typeof rowStateSchema>;

export const batchStatusSchema = z.object({
  batch_id: z.string(),
  state: batchStateSchema,
  source: z.string().optional().describe('The manifest or folder.'),
  output: z.string().optional(),
  concurrency: z.number(),
  task_queue: z.string(),
  workflow_id: z.string(),
  started_at: z.string(),
  error: z.string().optional().describe('Why it stopped.'),
  elsewhere: z.string().optional().describe('Where it runs, if it cannot be controlled from here.'),
  counts: z.object({
    total: z.number(),
    pending: z.number(),
    running: z.number(),
    waiting: z.number(),
    done: z.number(),
    failed: z.number(),
  }),
});
export type BatchStatus = z.infer<typeof batchStatusSchema>;

/** The result of the `batch` workflow: the status, with the first rows that failed. */
export type BatchOverview = BatchStatus & {
  failures: { id: string; error: string }[];
  /** It has been resumed with other settings or on another Temporal, and is no longer this workflow's to change. */
  moved?: true;
};

const batchProgressSchema = batchStatusSchema.extend({
  seconds_left: z.number().optional(),
  notice: z.string().optional().describe('What holds the rows up, such as the model server.'),
});
export type BatchProgress = z.infer<typeof batchProgressSchema>;

export const batchRowSchema = z.object({
  id: z.string(),
  state: rowStateSchema,
  video: z.string().optional(),
  audio: z.string().optional(),
  query: z.string().optional(),
  run_id: z.string().optional().describe('Absent until the row starts, and if it is malformed.'),
  result: resultSchema.optional(),
  error: z.string().optional(),
});
export type BatchRow = z.infer<typeof batchRowSchema>;

export const rowFilterSchema = z.object({
  state: rowStateSchema.optional(),
  offset: z.int().min(0).default(0),
  limit: z.int().min(1).default(100),
});
export type RowFilter = z.input<typeof rowFilterSchema>;

const rowPageSchema = z.object({
  rows: z.array(batchRowSchema).describe("In the manifest's order."),
  total: z.number().describe('How many rows match.'),
  next_offset: z.number().optional(),
});
export type RowPage = z.infer<typeof rowPageSchema>;

export const scheduleSchema = z.object({
  schedule_id: z.string(),
  batch_id: z.string(),
  folder: z.string(),
  query: z.string(),
  output: z.string(),
  when: z.string(),
  next_at: z.string().optional(),
});
export type Schedule = z.infer<typeof scheduleSchema>;

/** How a batch's workflow ends, unless it gets through its rows. */
export type Halt = { state: 'cancelled' } | { state: 'stopped'; error: string };

/** Whether a row's failure would be every other row's too. */
export function stopsBatch({ type }: { type: string }): boolean {
  return type === 'SetupError' || type === 'BudgetError';
}

/** In the input of a batch's activities: its id. */
export interface BatchRef {
  batch: string;
}

/** A row that is ready to start. `key` is also the id of its run. */
export interface PendingRow {
  key: string;
  id: string;
  input: AnalyzeInput;
}
