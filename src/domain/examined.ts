import { z } from 'zod';
import { spanSchema } from './evidence.js';

/** What an engine had before it when it answered. A refusal reports this, and is only as sure as this is complete. */
export const examinedSchema = z.object({
  /** The shares that it read of the transcript and screen text, and of the captions. Absent if it was given no index. */
  words: z.number().optional(),
  captions: z.number().optional(),
  /** The spans of which it saw frames, and how many of each. */
  watched: z.array(spanSchema.extend({ frames: z.number() })),
  heard: z.array(spanSchema),
});
export type Examined = z.infer<typeof examinedSchema>;

export const NOTHING_EXAMINED: Examined = { watched: [], heard: [] };

export function addExamined(a: Examined, b: Partial<Examined> = {}): Examined {
  const most = (x?: number, y?: number): number | undefined => (x === undefined ? y : Math.max(x, y ?? 0));
  const distinct = <T>(items: T[]): T[] => [...new Map(items.map((item) => [JSON.stringify(item), item])).values()];
  return {
    words: most(a.words, b.words),
    captions: most(a.captions, b.captions),
    watched: distinct([...a.watched, ...(b.watched ?? [])]),
    heard: distinct([...a.heard, ...(b.heard ?? [])]),
  };
}
