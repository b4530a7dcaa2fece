import { z } from 'zod';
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

export function addEvidence(a: Evidence, b: Partial<Evidence> = {}): Evidence {
  return {
    frames: a.frames + (b.frames ?? 0),
    audio_seconds: roundSec(a.audio_seconds + (b.audio_seconds ?? 0)),
    windows: a.windows + (b.windows ?? 0),
    unread_windows: [...a.unread_windows, ...(b.unread_windows ?? [])],
    reduced_requests: [...a.reduced_requests, ...(b.reduced_requests ?? [])],
    damaged: mergeSpans([...a.damaged, ...(b.damaged ?? [])], 1),
  };
}

/** Says in words what could not be read. */
export function gapWarnings({ damaged, unread_windows: unread }: Evidence): Warning[] {
  const list = (spans: Span[]): string =>
    spans.slice(0, 10).map(formatSpan).join(', ') + (spans.length > 10 ? ` and ${spans.length - 10} more` : '');
  const warnings: Warning[] = [];
  if (damaged.length > 0)
    warnings.push({
      code: 'damaged',
      message: `The recording is damaged or cut off: ${list(damaged)} could not be read.`,
    });
  if (unread[0]) {
    warnings.push({
      code: 'unread_windows',
      message: `The model could not read ${list(mergeSpans(unread))}; the next run tries again. ${unread[0].reason}`,
    });
  }
  return warnings;
}
