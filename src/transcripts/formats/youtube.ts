import type { Element } from '@xmldom/xmldom';
import { z } from 'zod';
import { type Cue, markedUpLines, plainLines, UnknownFormatError } from './cues.js';
import { attributeOf, descendantsOf } from './xml.js';

const list = z.custom<unknown[]>(Array.isArray);
const scalar = z.union([z.string(), z.number(), z.boolean(), z.null()]);
const milliseconds = scalar.transform(Number).pipe(z.number().min(0));
const eventSchema = z.object({
  tStartMs: milliseconds.default(0),
  dDurationMs: milliseconds.default(Infinity),
  /** The window that automatic captions roll through. */
  wWinId: z.unknown().optional(),
  segs: list.default([]),
});
const segSchema = z.object({ utf8: scalar.transform(String).default('') });

export function json3Cues(json: unknown, name: string): Cue[] {
  // One by one, since a list's schema would first gather the faults of all its items.
  const read = <T>(schema: z.ZodType<T>, value: unknown): T => {
    const { data } = schema.safeParse(value);
    if (data === undefined) throw new UnknownFormatError(name);
    return data;
  };
  const events = read(z.object({ events: list }), json).events.map((event) => read(eventSchema, event));
  const cues = events.map(({ tStartMs, dDurationMs, segs }) => ({
    start: tStartMs / 1000,
    end: (tStartMs + dDurationMs) / 1000,
    lines: plainLines(segs.map((seg) => read(segSchema, seg).utf8).join('')),
  }));
  return events.some(({ wWinId }) => wWinId !== undefined) ? oneAtATime(cues) : cues;
}

/** YouTube's XML: srv1 counts in seconds, srv2 and srv3 in milliseconds. */
export function srvCues(root: Element): Cue[] {
  const [from, length, perSec] = root.localName === 'transcript' ? ['start', 'dur', 1] : ['t', 'd', 1000];
  const cues = [...descendantsOf(root, 'text'), ...descendantsOf(root, 'p')].map((element) => {
    const start = Number(attributeOf(element, from)) / perSec;
    const end = start + Number(attributeOf(element, length) ?? Infinity) / perSec;
    return { start: Math.max(0, start), end, lines: markedUpLines(element.textContent ?? '') };
  });
  return oneAtATime(cues.filter(({ start, end }) => end >= start));
}

/** A rolling line stays on screen long after it was said. */
function oneAtATime(cues: Cue[]): Cue[] {
  return cues
    .filter(({ lines }) => lines.length > 0)
    .map((cue, i, all) => {
      const next = all[i + 1]?.start ?? Infinity;
      return next > cue.start ? { ...cue, end: Math.min(cue.end, next) } : cue;
    });
}
