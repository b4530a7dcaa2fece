import { z } from 'zod';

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
