import { z } from 'zod';
import { spanSchema } from '../../domain/evidence.js';
import { bySpeaker, type Timeline } from './timeline.js';

/** What people have called a recording's speakers. */
export const namesSchema = z.object({
  /** New names for the labels that a transcript, a channel or a track gave. */
  labels: z.array(z.tuple([z.string(), z.string()])),
  /**
   * Every voice as it was at the last renaming. Voices are grouped and numbered anew when more is indexed, so a name
   * is tied to the times at which its voice spoke.
   */
  voices: z.array(z.object({ name: z.string().optional(), turns: z.array(spanSchema) })),
});
export type Names = z.infer<typeof namesSchema>;

export const NO_NAMES: Names = { labels: [], voices: [] };

/** The names of today's voices. Each earlier voice lives on in one of them: the one with which it shares most time. */
export function namesOfVoices(earlier: Names['voices'], voices: Timeline): Map<string, string> {
  const pairs = earlier
    .flatMap((was) => voices.secondsIn(was.turns).map(([voice, seconds]) => ({ was, voice, seconds })))
    .sort((a, b) => b.seconds - a.seconds);
  const names = new Map<string, string>();
  const paired = new Set<Names['voices'][number] | string>();
  for (const { was, voice } of pairs) {
    const taken = paired.has(was) || paired.has(voice);
    // A voice that was merged into another must not pass its name to a third, whom it only talked over.
    paired.add(was);
    if (taken) continue;
    paired.add(voice);
    if (was.name !== undefined) names.set(voice, was.name);
  }
  return names;
}

/** What `namesOfVoices` needs to find these names again. */
export function rememberVoices(voices: Timeline, names: ReadonlyMap<string, string>): Names['voices'] {
  return [...bySpeaker(voices.turns)].map(([voice, turns]) => ({ name: names.get(voice), turns }));
}
