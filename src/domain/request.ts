import { z } from 'zod';
import { InputError } from './errors.js';
import { passageSources } from './passage.js';
import { runSettingsSchema, timeSchema } from './settings.js';

const path = z.string().min(1, 'must name a file');
const count = z.int().min(1);

export const sourceFields = {
  video: path.optional().describe("A recording's path or http(s) URL. It includes its own sound."),
  audio: path.optional().describe("Sound that replaces the video's, or stands alone."),
  video_track: count.optional().describe('Which video track, counted from 1.'),
  audio_track: z
    .union([count, z.literal('all')], 'must be a number from 1 on, or "all"')
    .optional()
    .describe('Which audio track, counted from 1, or "all".'),
  subtitles: path.optional().describe('A subtitle or transcript file.'),
  language: z.string().min(1).max(40).optional().describe('The spoken language. Detected if absent.'),
  speakers: count.max(100).optional().describe('How many people speak, if known.'),
  vocabulary: z.string().max(10_000).optional().describe('Names and jargon to expect, separated by commas.'),
  encoding: z.string().min(1).max(40).optional().describe("The subtitles' encoding. Detected if absent."),
  name: z.string().min(1).max(255).optional().describe("A name to show in place of the file's."),
  from: timeSchema.optional(),
  to: timeSchema.optional(),
};

export const questionFields = {
  query: z.string().trim().min(1, 'the question is empty'),
  choices: z.array(z.string().trim().min(1).max(2000)).min(2).max(26).optional().describe('Makes it multiple choice.'),
  reasoning: z.boolean().optional(),
  multi_step: z.boolean().optional(),
  reflection: z.boolean().optional(),
  all_features: z.boolean().optional(),
  review: z.enum(['never', 'unsure', 'always']).optional(),
  max_frames: count.max(1024).optional(),
  max_audio_chunks: count.optional(),
  stream: z.boolean().optional().describe("Makes the answer's text available while it is written."),
  settings: z
    .partialRecord(runSettingsSchema.keyof(), z.record(z.string(), z.unknown()))
    .optional()
    .describe("Overrides the worker's settings for modes and limits."),
};

const namesFile = (input: { video?: string; audio?: string }): boolean => Boolean(input.video ?? input.audio);
const NO_FILE = 'name a recording with "video" or "audio"';

/** The input of the `analyze` workflow. */
export const analyzeInputSchema = z.strictObject({ ...sourceFields, ...questionFields }).refine(namesFile, NO_FILE);
export type AnalyzeInput = z.input<typeof analyzeInputSchema>;
export type AnalyzeRequest = z.output<typeof analyzeInputSchema>;

/** The input of the `indexRecording` workflow. `sources` limits it to some kinds of passage. */
export const indexInputSchema = z
  .strictObject({
    ...sourceFields,
    sources: z.array(z.enum(passageSources)).min(1).optional(),
    refresh: z.boolean().optional().describe('Makes the captions anew, although they are stored.'),
  })
  .refine(namesFile, NO_FILE);
export type IndexInput = z.input<typeof indexInputSchema>;
export type IndexRequest = z.output<typeof indexInputSchema>;

/** What a person says about a recording that shapes its index. */
export type IndexHints = Pick<IndexRequest, 'subtitles' | 'language' | 'speakers' | 'vocabulary' | 'encoding'>;

export function hintsOf({ subtitles, language, speakers, vocabulary, encoding }: IndexHints): IndexHints {
  return { subtitles, language, speakers, vocabulary, encoding };
}

export const threadIdSchema = z.string().trim().min(1, 'the thread id is empty').max(100);

/** How a run came to be: the second argument of `analyze`, which people never write. */
export interface RunOrigin {
  thread?: string;
  /** Wait for the `turn` signal, because an earlier question of the thread may be unanswered. */
  awaitTurn?: boolean;
  /** The batch that this run is a row of. Its work yields to interactive questions. */
  batch?: string;
  /** Signal `held` to the parent workflow when the run starts and stops waiting for a person. */
  notifyParent?: boolean;
  fork?: Fork;
  /** The client's `limits.max_tokens`. It is no part of the request, so another budget is still the same request. */
  maxTokens?: number;
}

export interface Fork {
  run: string;
  /** The number of the first step that is not taken over. */
  from: number;
  /** Text that stands in for the agent's draft. */
  draft?: string;
}

/** Validates what a user gave, with an error that names each faulty field. */
export function parseInput<T>(schema: z.ZodType<T>, input: unknown, what = 'input'): T {
  const parsed = schema.safeParse(input);
  if (parsed.success) return parsed.data;
  const faults = parsed.error.issues.map(({ path, message }) =>
    path.length > 0 ? `${path.join('.')}: ${message}` : message,
  );
  throw new InputError(`Bad ${what}: ${faults.slice(0, 5).join('; ')}.`);
}
