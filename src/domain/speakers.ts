import type { Span } from './time.js';

/** A stretch in which one person speaks. Turns overlap where people talk at once. */
export interface SpeakerTurn extends Span {
  speaker: string;
}

/** One person in a recording. */
export interface Speaker {
  name: string;
  /** Talking time. */
  seconds: number;
  turns: Span[];
}

/** A few seconds of one person's talk, with numbers that describe the voice. */
export interface VoicePrint {
  /** Within a window, prints of one track seem to be the same person's. */
  track: number;
  turns: Span[];
  /** How much sound without another speaker `vector` was made from. */
  aloneSec: number;
  vector: Float32Array;
}
