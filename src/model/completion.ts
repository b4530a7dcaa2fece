import { Stream } from 'openai/core/streaming';
import { z } from 'zod';
import type { Deadline } from './deadline.js';
import { Failure } from './failure.js';
import type { HttpClient } from './http.js';

/** The body of a request to `/chat/completions`. */
export type ChatRequest = Record<string, unknown>;

export interface Completion {
  text: string;
  cutOff: boolean;
  /** The model thought first, and the server kept that out of `text`. */
  thoughtApart: boolean;
  /** 0 if the server does not count. Thinking counts as completion. */
  promptTokens: number;
  completionTokens: number;
  cachedTokens: number;
}

/** Far more than any model's context. Only a server that ignores the request's limit sends as much. */
const LONGEST_REPLY_CHARS = 4_000_000;

const count = z.int().min(0).nullish().catch(undefined);
const text = z.string().nullish();
const contentSchema = z
  .object({ content: text, refusal: text, reasoning: text.catch(undefined), reasoning_content: text })
  .nullish();
/** A chunk of a stream, or a whole reply. */
const pieceSchema = z.object({
  choices: z.array(z.object({ delta: contentSchema, message: contentSchema, finish_reason: text })).nullish(),
  usage: z
    .object({
      prompt_tokens: count,
      completion_tokens: count,
      total_tokens: count,
      prompt_tokens_details: z.object({ cached_tokens: count }).nullish(),
      completion_tokens_details: z.object({ reasoning_tokens: count }).nullish(),
    })
    .nullish(),
});
type Piece = z.infer<typeof pieceSchema>;

/** Sends a request and gathers its reply. Undefined if the reply broke off, or the deadline passed. */
export async function readCompletion(
  http: HttpClient,
  request: ChatRequest,
  deadline: Deadline,
  onOutput: (textSoFar: string) => void,
): Promise<Completion | undefined> {
  const { url } = http.address;
  let reply: Completion = {
    text: '',
    cutOff: false,
    thoughtApart: false,
    promptTokens: 0,
    completionTokens: 0,
    cachedTokens: 0,
  };
  let [finished, chars] = [false, 0];
  for await (const { choices, usage } of piecesOf(http, request, deadline)) {
    deadline.extend();
    const { delta, message, finish_reason: ending } = choices?.[0] ?? {};
    const content = delta ?? message;
    reply.text += content?.content ?? '';
    const thought = content?.reasoning || content?.reasoning_content || '';
    chars += (content?.content?.length ?? 0) + thought.length;
    if (chars > LONGEST_REPLY_CHARS) throw new Failure('glitch', `${url} sent a reply without end`);
    reply.thoughtApart ||= thought !== '';
    reply.cutOff ||= ending === 'length';
    finished ||= Boolean(ending ?? message);
    if (usage) reply = withUsage(reply, usage);
    if (ending === 'abort' || ending === 'error') throw new Failure('glitch', `${url} gave the request up`);
    if (ending?.startsWith('content_filter') || content?.refusal)
      throw new Failure('rejected', `${url} withheld its reply because of the content`);
    onOutput(reply.text);
  }
  return finished ? reply : undefined;
}

function withUsage(reply: Completion, usage: NonNullable<Piece['usage']>): Completion {
  const promptTokens = usage.prompt_tokens ?? reply.promptTokens;
  const written = usage.completion_tokens ?? reply.completionTokens;
  // Gemini counts its thinking in the total alone.
  const unlisted = Math.max(0, (usage.total_tokens ?? 0) - promptTokens - written);
  return {
    ...reply,
    promptTokens,
    completionTokens: written + unlisted,
    cachedTokens: usage.prompt_tokens_details?.cached_tokens ?? reply.cachedTokens,
    thoughtApart: reply.thoughtApart || unlisted > 0 || Boolean(usage.completion_tokens_details?.reasoning_tokens),
  };
}

/** Ends early, without an error, when the deadline passes. */
async function* piecesOf(http: HttpClient, body: ChatRequest, deadline: Deadline): AsyncGenerator<Piece> {
  try {
    const response = await http.api.post('/chat/completions', { body, signal: deadline.signal }).asResponse();
    const pieces = response.headers.get('content-type')?.includes('json')
      ? [await response.json()]
      : Stream.fromSSEResponse(response, deadline, http.api);
    for await (const piece of pieces) yield pieceSchema.parse(piece);
  } catch (error) {
    // The SDK aborts the request itself when a stream fails.
    if (!deadline.passed) throw http.failureOf(error);
  }
}
