import { z } from 'zod';
import { spanSchema } from './evidence.js';

const source = z.enum(['speech', 'subtitles']);

export const correctionInputSchema = z.strictObject({
  start: z.number().describe("The line's start, as the transcript gives it."),
  end: z.number(),
  was: z.string().describe('Its text as the transcript gives it now.'),
  text: z.string().describe("What it should say. The line's `heard` undoes the correction."),
  source: source.optional().describe('Default: the speech, or else the subtitles.'),
});
export type CorrectionInput = z.infer<typeof correctionInputSchema>;

export const correctionSchema = spanSchema.extend({
  id: z.string(),
  source,
  heard: z.string().describe('The line before it was corrected.'),
  text: z.string(),
  corrected_at: z.string(),
  applied: z.boolean().describe('False if the transcript was made again, and has no place for it.'),
});
export type Correction = z.infer<typeof correctionSchema>;
