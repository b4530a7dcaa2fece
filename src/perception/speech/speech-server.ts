import type { WorkContext } from '../../domain/work-context.js';

/** ISO 639 codes. A server that refuses the user's language fails, while a guess is dropped. */
export interface SpokenLanguage {
  given?: string;
  guessed?: string;
}

/** A server that turns speech into text, in place of the models on this machine. */
export interface SpeechServer {
  /** How many requests may be in flight. */
  readonly parallel: number;
  /** Waits until a server is up. */
  ready(work: WorkContext): Promise<void>;
  /** Names all that shapes its text, for the key of what is made with it. */
  identify(work: WorkContext): Promise<string>;
  transcribe(wav: Buffer, language: SpokenLanguage, work: WorkContext): Promise<string>;
  /** `language` is a code or a name. Some servers give only the text. */
  detectLanguage(wav: Buffer, work: WorkContext): Promise<{ language?: string; text: string }>;
  close(): Promise<void>;
}
