import type { Frame, Size } from '../domain/recording.js';
import type { Senses } from '../domain/senses.js';
import type { Span } from '../domain/time.js';

export type PromptPart =
  | { type: 'text'; text: string }
  /** Sent as video, after the frames' true times; as stills if the server takes no video. */
  | { type: 'frames'; frames: Frame[]; size: Size }
  /** Each sent after its time, as `[12.5s]`; as `frames` if the server allows too few images. */
  | { type: 'stills'; frames: Frame[]; size: Size }
  /** Sent after its span. */
  | { type: 'sound'; wav: Buffer; span: Span };

export interface Prompt {
  system: string;
  parts: PromptPart[];
}

export interface PromptAllowance {
  /** Room for the whole prompt, with the reply's room already set aside. */
  tokens: number;
  /** 1 at first, lower when the request must shrink. `tokens` reflects it; builders scale their media wishes by it. */
  scale: number;
  senses: Senses;
  /** The most frames or stills that one request may hold, by the server's known limits. */
  maxFrames: number;
  /** 0 when the model cannot hear. A request holds one sound part. */
  maxSoundSec: number;
  /** Errs on the high side, and includes the line break that follows the text. */
  countText(text: string): number;
  /** As really sent, time labels included. */
  countFrames(kind: 'frames' | 'stills', count: number, size: Size): number;
  countSound(seconds: number): number;
}
