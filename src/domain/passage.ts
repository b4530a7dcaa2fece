import { z } from 'zod';
import type { Grid } from './windows.js';

export const passageSources = ['speech', 'screen_text', 'subtitles', 'caption'] as const;
export type PassageSource = (typeof passageSources)[number];

export const speakerSchema = z.string().optional().describe('Who says it, where known: a name, or "Speaker 1".');

/** One timed piece of the index: an utterance, a slide's text, a subtitle cue or a window's caption. */
export const passageSchema = z.object({
  start: z.number(),
  end: z.number(),
  text: z.string(),
  source: z.enum(passageSources),
  speaker: speakerSchema,
});
export type Passage = z.infer<typeof passageSchema>;

/** One source's passages for a recording, as made with one set of settings. It is stored window by window. */
export interface Layer {
  source: PassageSource;
  /** A hash of the settings that shape the passages. */
  key: string;
  grid: Grid;
}

/** Names an index without holding its text, so it can travel in a workflow history. */
export interface IndexRef {
  recordingId: string;
  layers: Layer[];
  /** How many windows its layers held when the run took stock. */
  windows?: number;
}

export const citationSchema = z.object({
  start: z.number(),
  end: z.number(),
  quote: z.string(),
  source: z.enum([...passageSources, 'frames']),
  verified: z.boolean(),
  speaker: speakerSchema,
  recording_id: z.string().optional().describe('In an answer from many recordings, like `file` and `name`.'),
  file: z.string().optional(),
  name: z.string().optional(),
});
export type Citation = z.infer<typeof citationSchema>;

/** The field for a passage or a citation, which is absent where the speaker is not known. */
export function spokenBy(speaker: string | undefined): { speaker?: string } {
  return speaker === undefined ? {} : { speaker };
}

/** Whether a passage or a layer holds what people say. */
export function isSpoken({ source }: { source: PassageSource }): boolean {
  return source === 'speech' || source === 'subtitles';
}

/** What counts as a recording's transcript: its speech, or else its subtitles. */
export function transcriptSourceOf(passages: readonly Passage[]): 'speech' | 'subtitles' {
  return passages.some(({ source }) => source === 'speech') ? 'speech' : 'subtitles';
}
