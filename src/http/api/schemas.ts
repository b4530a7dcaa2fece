// The API's shapes. The web app imports their types, so this file stays free of Node.
import { z } from 'zod';
import { engineSchema } from '../../domain/engine.js';
import { scopeFields } from '../../domain/library.js';
import { questionFields, sourceFields, threadIdSchema } from '../../domain/request.js';
import { holdSchema } from '../../domain/review.js';
import { runStatusSchema, stepSchema } from '../../domain/run.js';

export const idSchema = z.object({ id: z.string() });

export const idempotencySchema = z.looseObject({
  'idempotency-key': z.string().min(1).max(255).optional().describe('Requests with the same key start one run.'),
});

export const problemSchema = z.object({ detail: z.string() }).describe('What is wrong, and what to do about it.');

export const startedSchema = z.object({
  id: z.string().describe('Of the run, recording or thread that the route is about.'),
  run_id: z.string().describe('The run to follow.'),
});
export type Started = z.infer<typeof startedSchema>;

const targetFields = {
  recording_id: z.string().optional().describe('A library recording, in place of "video" and "audio".'),
  ...sourceFields,
};
export const targetSchema = z.strictObject(targetFields);
export const questionSchema = z.strictObject({ ...targetFields, ...scopeFields, ...questionFields });
export const askSchema = questionSchema.extend({ thread: threadIdSchema.optional() });

export const runViewSchema = runStatusSchema.extend({
  ui_url: z.string().optional().describe("The run's page in the Temporal UI."),
});
export type RunView = z.infer<typeof runViewSchema>;

const noticeSchema = z.object({ text: z.string(), done: z.number().optional(), total: z.number().optional() });

export const runEventSchema = z.discriminatedUnion('type', [
  z.object({ type: z.literal('step'), step: stepSchema }),
  z.object({ type: z.literal('progress'), progress: noticeSchema, answer_so_far: runStatusSchema.shape.answer_so_far }),
  z.object({ type: z.literal('text'), text: z.string() }),
  z.object({ type: z.literal('waiting'), hold: holdSchema }),
  z.object({ type: z.literal('ended'), status: runStatusSchema }),
  z.object({ type: z.literal('lost'), detail: z.string() }).describe('The stream broke off. The run goes on.'),
]);
export type StreamEvent = z.infer<typeof runEventSchema>;

export const threadSchema = z.object({
  id: z.string(),
  recording_id: z.string().optional(),
  scope: runStatusSchema.shape.scope,
  title: z.string().describe('Its first question.'),
  turns: z.number(),
  updated_at: z.string(),
});
export type ThreadView = z.infer<typeof threadSchema>;

export const playbackSchema = z.object({
  ready: z.boolean().describe('False while a preview copy is being made.'),
  type: z.string(),
  progress: noticeSchema.optional(),
});
export type PlaybackView = z.infer<typeof playbackSchema>;

export const serverSchema = z.object({
  version: z.string(),
  engine: engineSchema,
  model: z.string(),
  model_reachable: z.boolean().optional(),
  needs_key: z.boolean(),
  takes_urls: z.boolean().describe('Whether `server.allowed_urls` lists any host.'),
  limits: z.object({
    max_upload_mb: z.number(),
    max_question_chars: z.number(),
    max_duration_sec: z.number(),
    max_requests_per_minute: z.number(),
  }),
});
export type ServerView = z.infer<typeof serverSchema>;
