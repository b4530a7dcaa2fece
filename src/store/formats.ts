import { z } from 'zod';
import { evidenceSchema, spanSchema } from '../domain/evidence.js';
import { passageSchema, passageSources } from '../domain/passage.js';
import { recordingSchema } from '../domain/recording.js';
import { packedWarningsSchema } from '../domain/warnings.js';

/** One window of one layer. */
export const windowSchema = z.object({
  passages: z.array(passageSchema),
  evidence: evidenceSchema.partial(),
  /** Of speech: the ISO 639-1 code of the language that was transcribed. */
  language: z.string().optional(),
  /** Of a long recording's subtitles: samples of the sound showed that they say what is said. */
  matchesSpeech: z.boolean().optional(),
  /** The run that made it anew on request. */
  refreshId: z.string().optional(),
  ...packedWarningsSchema.partial().shape,
});
export type StoredWindow = z.infer<typeof windowSchema>;

/** Whether a window is stored and, during a refresh, was made by that refresh. */
export function isCurrent(content: StoredWindow | undefined, refreshId: string | undefined): boolean {
  return content !== undefined && (refreshId === undefined || content.refreshId === refreshId);
}

const layerSchema = z.object({
  source: z.enum(passageSources),
  key: z.string(),
  grid: z.object({ durationSec: z.number(), count: z.number() }),
});

/** A recording's place in the library: where it was last seen, and the newest layer of each source. */
export const entrySchema = z.object({
  recording: recordingSchema,
  layers: z.array(layerSchema),
  /** Changes whenever the layers' stored windows do, a speaker's label or a correction. */
  revision: z.string(),
  /** Every window of every layer is stored. */
  complete: z.boolean(),
  /** How many windows were stored at this revision. Release 1.0 did not say. */
  windows: z.number().optional(),
  addedAt: z.string(),
  /** A person has renamed it. Release 1.0 drops this, and only then must the name's own file be read. */
  renamed: z.boolean().optional(),
});
export type CatalogEntry = z.infer<typeof entrySchema>;

/** The voices of a whole recording. */
export const voicesSchema = z.object({
  /** A hash of all that they were grouped from. */
  basis: z.string(),
  /** How many a person said there are. */
  count: z.number().optional(),
  /** Each voice's turns. */
  turns: z.array(z.array(spanSchema)),
});
export type StoredVoices = z.infer<typeof voicesSchema>;
