import { z } from 'zod';
import { engineSchema } from './engine.js';
import { evidenceSchema, spanSchema } from './evidence.js';
import { coverageSchema } from './library.js';
import { citationSchema } from './passage.js';
import { reviewSchema } from './review.js';
import { shownStatementSchema } from './statement.js';
import { usageSchema } from './usage.js';
import { packedWarningsSchema } from './warnings.js';

const modeSchema = z.enum(['direct', 'chain_of_thought', 'multi_step']);
export type Mode = z.infer<typeof modeSchema>;

const queryTypeSchema = z.enum(['temporal', 'summarization', 'qa', 'generic']);
export type QueryType = z.infer<typeof queryTypeSchema>;

export const chapterSchema = spanSchema.extend({ title: z.string(), summary: z.string() });
export type Chapter = z.infer<typeof chapterSchema>;

const chainLinkSchema = z.object({
  step: z.number(),
  action: z.string(),
  thought: z.string(),
  observation: z.string().optional(),
});
export type ChainLink = z.infer<typeof chainLinkSchema>;

const subStepSchema = z.object({
  step_id: z.number(),
  action: z.string(),
  description: z.string(),
  query: z.string(),
  depends_on: z.array(z.number()),
});
export type SubStep = z.infer<typeof subStepSchema>;

const scoresSchema = z.object({
  completeness: z.number(),
  accuracy: z.number(),
  clarity: z.number(),
  evidence: z.number(),
});
export type Scores = z.infer<typeof scoresSchema>;

const attemptSchema = z.object({
  attempt: z.number(),
  response: z.string(),
  confidence: z.number(),
  scores: scoresSchema.optional(),
  strengths: z.array(z.string()),
  weaknesses: z.array(z.string()),
});
export type Attempt = z.infer<typeof attemptSchema>;

/** The keys that only some modes add. */
const modeFieldsSchema = z.object({
  reasoning_chain: z.array(chainLinkSchema).optional(),
  reasoning_trace: z.string().optional(),
  multi_step_plan: z.array(subStepSchema).optional(),
  steps_executed: z
    .record(
      z.string(),
      z.object({
        action: z.string(),
        description: z.string(),
        result: z.string().optional(),
        error: z.string().optional(),
      }),
    )
    .optional(),
  reflection: z
    .union([
      z.object({
        final_confidence: z.number(),
        refinement_history: z.array(attemptSchema),
        total_attempts: z.number(),
      }),
      attemptSchema.omit({ attempt: true, response: true }),
    ])
    .optional(),
  was_refined: z.boolean().optional(),
  original_response: z.string().optional(),
  refinement_history: z.array(attemptSchema).optional(),
  hallucination_assessment: z
    .object({
      has_hallucination: z.boolean(),
      analysis: z.string(),
      severity: z.enum(['NONE', 'LOW', 'MEDIUM', 'HIGH']),
    })
    .optional(),
  review: reviewSchema.optional(),
});
export type ModeFields = z.infer<typeof modeFieldsSchema>;

const runFields = {
  run_id: z.string(),
  recording_id: z.string(),
  engine: engineSchema,
  evidence: evidenceSchema,
  usage: usageSchema.extend({ seconds: z.number() }),
  ...packedWarningsSchema.shape,
};

export const resultSchema = z.object({
  ...runFields,
  answered: z.boolean(),
  response: z.string(),
  statements: z.array(shownStatementSchema).optional().describe('Absent from what release 1.0 stored.'),
  citations: z.array(citationSchema),
  confidence: z.number().min(0).max(1),
  reasoning_mode: modeSchema,
  plan: z.object({
    query_type: queryTypeSchema,
    time_range: z.array(z.number()).length(2).nullable(),
    should_segment: z.boolean(),
    duration_seconds: z.number(),
    modalities: z.object({ has_video: z.boolean(), has_audio: z.boolean() }),
  }),
  modalities_used: z.object({ video: z.boolean(), audio: z.boolean() }),
  choice: z
    .object({ index: z.number(), letter: z.string(), text: z.string() })
    .nullable()
    .optional()
    .describe('Of a multiple-choice question. Null means not enough evidence.'),
  overview: z.string().optional().describe('Of a summary: the response without its chapters.'),
  chapters: z.array(chapterSchema).optional(),
  recordings: coverageSchema
    .optional()
    .describe("Of an answer from many recordings. Its `recording_id` is the first citation's, or empty."),
  thread: z.string().optional(),
  forked_from: z
    .object({
      run_id: z.string(),
      step: z.number(),
      edited: z.boolean().optional().describe('A person wrote its draft.'),
    })
    .optional(),
  ...modeFieldsSchema.shape,
});
export type Result = z.infer<typeof resultSchema>;

export const indexResultSchema = z.object({
  ...runFields,
  file: z.string(),
  name: z.string().optional().describe('Absent from what release 1.0 stored.'),
  duration_seconds: z.number(),
  passages: z.record(z.string(), z.number()).describe('How many passages each source holds.'),
});
export type IndexResult = z.infer<typeof indexResultSchema>;
