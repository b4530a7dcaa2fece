import { z } from 'zod';
import { shorten } from './text.js';
import { formatSpan, mergeSpans, roundSec, type Span } from './time.js';
import type { Warning } from './warnings.js';

export const spanSchema = z.object({ start: z.number(), end: z.number() });

/** What was looked at, and what could not be. It is the result's `evidence`. */
export const evidenceSchema = z.object({
  frames: z.number(),
  audio_seconds: z.number(),
  /** Captioned windows behind the answer, new or stored. */
  windows: z.number(),
  /** Windows for which the model failed. A later run tries them again. */
  unread_windows: z.array(spanSchema.extend({ reason: z.string() })),
  /** Requests that were sent smaller than planned. */
  reduced_requests: z.array(spanSchema.extend({ reason: z.string() })),
  /** Stretches of the file that could not be decoded. */
  damaged: z.array(spanSchema),
  /** How many more there are than those two lists hold. Absent while they are whole. */
  not_listed: z.object({ unread_windows: z.number(), reduced_requests: z.number() }).optional(),
});
export type Evidence = z.infer<typeof evidenceSchema>;

export const NO_EVIDENCE: Evidence = {
  frames: 0,
  audio_seconds: 0,
  windows: 0,
  unread_windows: [],
  reduced_requests: [],
  damaged: [],
};

/** Evidence travels in Temporal's payloads, several times over, so its size must not grow with the recording. */
const MOST_LISTED = 100;
const MOST_DAMAGED = 500;
const LONGEST_REASON = 500;

export function addEvidence(a: Evidence, b: Partial<Evidence> = {}): Evidence {
  const join = (list: 'unread_windows' | 'reduced_requests'): [Evidence['unread_windows'], number] => {
    const all = [...a[list], ...(b[list] ?? [])];
    const listed = all.slice(0, MOST_LISTED).map((one) => ({ ...one, reason: shorten(one.reason, LONGEST_REASON) }));
    return [listed, all.length - listed.length + (a.not_listed?.[list] ?? 0) + (b.not_listed?.[list] ?? 0)];
  };
  const [[unread, moreUnread], [reduced, moreReduced]] = [join('unread_windows'), join('reduced_requests')];
  return {
    frames: a.frames + (b.frames ?? 0),
    audio_seconds: roundSec(a.audio_seconds + (b.audio_seconds ?? 0)),
    windows: a.windows + (b.windows ?? 0),
    unread_windows: unread,
    reduced_requests: reduced,
    damaged: joinDamage([...a.damaged, ...(b.damaged ?? [])]),
    ...(moreUnread + moreReduced > 0 && { not_listed: { unread_windows: moreUnread, reduced_requests: moreReduced } }),
  };
}

/** If there are too many stretches, those that lie closest are joined. */
function joinDamage(spans: Span[], gapSec = 1): Span[] {
  const joined = mergeSpans(spans, gapSec);
  return joined.length > MOST_DAMAGED ? joinDamage(joined, gapSec * 2) : joined;
}

/** Says in words what could not be read. */
export function gapWarnings({ damaged, unread_windows: unread, not_listed }: Evidence): Warning[] {
  const list = (spans: Span[]): string =>
    spans.slice(0, 10).map(formatSpan).join(', ') + (spans.length > 10 ? ` and ${spans.length - 10} more` : '');
  const warnings: Warning[] = [];
  if (damaged.length > 0)
    warnings.push({
      code: 'damaged',
      message: `The recording is damaged or cut off: ${list(damaged)} could not be read.`,
    });
  if (unread[0]) {
    const more = not_listed?.unread_windows ? `, nor ${not_listed.unread_windows} further windows` : '';
    warnings.push({
      code: 'unread_windows',
      message: `The model could not read ${list(mergeSpans(unread))}${more}; the next run tries again. ${unread[0].reason}`,
    });
  }
  return warnings;
}
