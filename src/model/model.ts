import type { z } from 'zod';
import type { Senses } from '../domain/senses.js';
import type { Usage } from '../domain/usage.js';
import type { Admit, WorkContext } from '../domain/work-context.js';
import type { Prompt, PromptAllowance } from './prompt.js';

export interface ModelCall<T> {
  /** Extracts media. Called before a slot is taken, and again only when the request must shrink. */
  build(allowance: PromptAllowance): Promise<Prompt>;
  /** Absent: plain text, where a cut-off reply is fine. */
  schema?: z.ZodType<T>;
  /** Capped by `max_new_tokens` and a share of the context, raised for a model that thinks. */
  maxTokens: number;
  /** If there is no more room for a reply that is cut off inside a list, the list's complete items will do. */
  mayEndEarly?: boolean;
  /** Calls with the same value prefer the same endpoint, which holds their prefix. */
  affinity?: string;
  /** Asked before each request that is sent, retries included. */
  admit?: Admit;
  /** The raw text so far. Starts again from '' on a retry. */
  onText?(replySoFar: string): void;
}

export interface ModelReply<T> {
  value: T;
  usage: Usage;
  /** Why the request was sent smaller than first built. */
  reduced?: string;
  endedEarly?: boolean;
}

export interface Model {
  readonly engine: 'server' | 'embedded';
  /** Keys the store. The embedded engine answers without starting vLLM. */
  name(work: WorkContext): Promise<string>;
  /** As far as it is known. The embedded engine answers without starting vLLM. */
  senses(work: WorkContext): Promise<Senses>;
  allowance(maxTokens: number, work: WorkContext): Promise<PromptAllowance>;
  /** Throws `RequestFailedError` when this request cannot succeed, and `SetupError` when none can. */
  complete<T = string>(call: ModelCall<T>, work: WorkContext): Promise<ModelReply<T>>;
  close(): Promise<void>;
}
