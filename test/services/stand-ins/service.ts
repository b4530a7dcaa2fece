import sharp from 'sharp';
import type { Size } from '../../../src/domain/recording.js';
import { Replay } from '../../support/stand-in-server-replies.js';

/*
 * What a stand-in must say of its service. The rules come from the services' docs, SDKs and source, and from users'
 * reports, not from Sonic's table of quirks. "Reported" marks wording that users quote in public code. Amounts of
 * thinking are examples: no service promises one.
 */

/** A chat request that the service took. */
export interface Accepted {
  /** The messages that reach the model, if the service changed them. */
  messages?: any[];
  promptTokens: number;
  /** The room for the thinking and the reply together. */
  maxTokens?: number;
  thinkingTokens: number;
  /** The model is not told of the request's schema. */
  ignoresSchema?: boolean;
  /** How many content parts were left out without an error. */
  droppedParts?: number;
}

export interface Written {
  content: string;
  finishReason: 'stop' | 'length';
  promptTokens: number;
  thinkingTokens: number;
  contentTokens: number;
}

export interface Service {
  /** The path of the base URL that the service's docs give. */
  basePath: string;
  /** The answer to a wrong key on this path, or nothing if the path needs no key. */
  refuseKey(path: string): Replay | undefined;
  /** Every route but chat. */
  route(path: string, body: any): Replay | undefined;
  accept(body: any): Promise<Accepted | Replay>;
  reply(body: any, written: Written): Replay;
}

/** What a paid service may answer to any request, whatever it holds. */
export interface HostedService extends Service {
  /** Each way in which the account can be spent, which waiting does not cure. */
  spent: Record<string, Replay>;
  rateLimited(waitSec: number): Replay;
  /** The answer when the content filter stops a request. */
  filtered: Replay;
}

export const jsonReply = (status: number, value: unknown, headers = {}) =>
  new Replay(status, JSON.stringify(value), { 'content-type': 'application/json', ...headers });

export function streamReply(chunks: object[], opening = '') {
  const events = [...chunks.map((chunk) => JSON.stringify({ object: 'chat.completion.chunk', ...chunk })), '[DONE]'];
  return new Replay(200, opening + events.map((data) => `data: ${data}\n\n`).join(''), {
    'content-type': 'text/event-stream',
  });
}

/** A reply in OpenAI's form. A service that shows the thinking sends it in `thinkingField`. */
export function completionReply(body: any, written: Written, { thinkingField = '', opening = '' } = {}) {
  const { content, finishReason: finish_reason, promptTokens, thinkingTokens, contentTokens } = written;
  const usage = {
    prompt_tokens: promptTokens,
    completion_tokens: thinkingTokens + contentTokens,
    total_tokens: promptTokens + thinkingTokens + contentTokens,
    // A service that hides the thinking still counts it: the package `openai`, `CompletionUsage`.
    ...(!thinkingField && { completion_tokens_details: { reasoning_tokens: thinkingTokens } }),
  };
  const thinking = thinkingField && thinkingTokens ? { [thinkingField]: 'Hmm '.repeat(thinkingTokens) } : {};
  if (!body.stream)
    return jsonReply(200, { choices: [{ index: 0, message: { content, ...thinking }, finish_reason }], usage });
  const chunks = [
    { choices: [{ index: 0, delta: { role: 'assistant', content: '', ...thinking }, finish_reason: null }] },
    { choices: [{ index: 0, delta: { content }, finish_reason: null }] },
    { choices: [{ index: 0, delta: {}, finish_reason }] },
    ...(body.stream_options?.include_usage ? [{ choices: [], usage }] : []),
  ];
  return streamReply(chunks, opening);
}

export const contentOf = ({ content }: any): any[] =>
  typeof content === 'string' ? [{ type: 'text', text: content }] : content;

export const partsOf = (body: any): any[] => body.messages.flatMap(contentOf);

export const BYTES_PER_TOKEN = 4;
export const textTokens = (text: string) => Math.ceil(Buffer.byteLength(text) / BYTES_PER_TOKEN);

export const patchesOf = ({ width, height }: Size) => Math.ceil(width / 32) * Math.ceil(height / 32);

export interface Prices {
  still(size: Size): number;
  perSoundSec: number;
}

const bytesOf = (base64OrDataUrl: string) => Buffer.from(base64OrDataUrl.split(',').at(-1)!, 'base64');

export async function tokensOf(parts: any[], prices: Prices) {
  let tokens = 0;
  for (const { text, image_url, input_audio } of parts) {
    if (text) tokens += textTokens(text);
    if (image_url) tokens += prices.still(await sharp(bytesOf(image_url.url)).metadata());
    if (input_audio) {
      const wav = bytesOf(input_audio.data);
      tokens += Math.ceil((wav.length / wav.readUInt32LE(28)) * prices.perSoundSec);
    }
  }
  return tokens;
}
