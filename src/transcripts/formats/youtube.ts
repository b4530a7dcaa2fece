import type { Element } from '@xmldom/xmldom';
import { z } from 'zod';
import { type Cue, markedUpLines, plainLines } from './cues.js';
import { attributeOf, descendantsOf } from './xml.js';

export const json3Schema = z.object({
  events: z.array(
    z.object({
      tStartMs: z.coerce.number().min(0).default(0),
      dDurationMs: z.coerce.number().min(0).default(Infinity),
      /** The window that automatic captions roll through. */
      wWinId: z.unknown().optional(),
      segs: z.array(z.object({ utf8: z.coerce.string().default('') })).default([]),
    }),
  ),
});

export function json3Cues({ events }: z.infer<typeof json3Schema>): Cue[] {
  const cues = events.map(({ tStartMs, dDurationMs, segs }) => ({
    start: tStartMs / 1000,
    end: (tStartMs + dDurationMs) / 1000,
    lines: plainLines(segs.map(({ utf8 }) => utf8).join('')),
  }));
  return events.some(({ wWinId }) => wWinId !== undefined) ? oneAtATime(cues) : cues;
}

/** YouTube's XML: srv1 counts in seconds, srv2 and srv3 in milliseconds. */
export function srvCues(root: Element): Cue[] {
  const [from, length, perSec] = root.localName === 'transcript' ? ['start', 'dur', 1] : ['t', 'd', 1000];
  const cues = [...descendantsOf(root, 'text'), ...descendantsOf(root, 'p')].map((element) => {
    const start = Number(attributeOf(element, from)) / perSec;
    const end = start + Number(attributeOf(element, length) ?? Infinity) / perSec;
    return { start, end, lines: markedUpLines(element.textContent ?? '') };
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
