import type { z } from 'zod';
import { batchInputSchema } from './batch.js';
import { sourceFields } from './request.js';

const { speakers, vocabulary, audio_track, encoding } = sourceFields;

/** A batch's input, with the hints that it may give to each row that does not say otherwise. */
export const batchRequestSchema = batchInputSchema.safeExtend({
  speakers,
  vocabulary,
  audio_track,
  encoding: encoding.describe('Of the manifest and the subtitles, where they are not Unicode. Detected if absent.'),
});
export type BatchRequest = z.input<typeof batchRequestSchema>;
