import { InputError } from './errors.js';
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

const MAX_NAME_CHARS = 100;

/** A name as it is stored and compared: composed letters, and single spaces. */
export function tidyName(name: string): string {
  return name.normalize('NFC').replace(/\s+/gu, ' ').trim();
}

/** The name that a person typed for a speaker, if it is fit to stand before a line of a transcript. */
export function parseSpeakerName(typed: string): string {
  const name = tidyName(typed);
  if (!/[^\p{Cf}\s]/u.test(name)) throw new InputError("A speaker's name cannot be empty.");
  if (/[\p{Cc}\u202a-\u202e\u2066-\u2069]/u.test(typed.trim()))
    throw new InputError("A speaker's name must be one line, without control characters.");
  const length = [...name].length;
  if (length > MAX_NAME_CHARS)
    throw new InputError(`A speaker's name may have ${MAX_NAME_CHARS} characters, and this one has ${length}.`);
  return name;
}
