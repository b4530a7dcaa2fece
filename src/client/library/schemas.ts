import { z } from 'zod';
import { spanSchema } from '../../domain/evidence.js';
import { citationSchema, passageSources, speakerSchema } from '../../domain/passage.js';

export const recordingInfoSchema = z.object({
  id: z.string(),
  name: z.string(),
  file: z.string().describe('Where it was last seen.'),
  duration_seconds: z.number(),
  has_video: z.boolean(),
  has_audio: z.boolean(),
  sources: z.array(z.enum(passageSources)),
  complete: z.boolean().describe('False while windows are missing, as after a question about a range.'),
  added_at: z.string(),
  collections: z.array(z.string()).describe('The names of the collections that it is in.'),
});
export type RecordingInfo = z.infer<typeof recordingInfoSchema>;

export const collectionSchema = z.object({ name: z.string(), recording_ids: z.array(z.string()) });
export type Collection = z.infer<typeof collectionSchema>;

export const speakerFilterSchema = z
  .string()
  .trim()
  .min(1)
  .max(255)
  .optional()
  .describe("Only this speaker's words: a name, or a part of one.");

export const searchHitSchema = citationSchema.extend({ recording_id: z.string(), file: z.string(), name: z.string() });
export type SearchHit = z.infer<typeof searchHitSchema>;

export const transcriptLineSchema = spanSchema.extend({
  text: z.string(),
  speaker: speakerSchema,
  heard: z.string().optional().describe('Of a line that a person corrected: what it said before.'),
});
export type TranscriptLine = z.infer<typeof transcriptLineSchema>;

export const speakerInfoSchema = z.object({
  name: z.string().describe('A name, or "Speaker 1".'),
  seconds: z.number().describe('Talking time.'),
  turns: z.array(spanSchema).describe('When they speak. Turns of two people overlap where both talk at once.'),
});

export const renamingSchema = z.strictObject({
  from: z.string().describe("The speaker's name now."),
  to: z.string().describe('The new name. If somebody has it already, the two become one.'),
});
