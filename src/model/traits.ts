import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';

const positive = z.number().positive();

/** How a server and its model differ from Qwen3-Omni on vLLM. What is absent does not differ, as far as is known. */
export const traitsSchema = z
  .object({
    /** What no request may hold: any `Feature`, or a field of `body`. */
    refuses: z.array(z.string()),
    /** What one request may hold: items of each modality, and seconds of sound. */
    limits: z.partialRecord(z.enum(['image', 'video', 'audio', 'soundSec']), z.number()),
    maxReplyTokens: positive,
    /** It thinks before it replies, which counts against the reply's tokens. */
    thinks: z.boolean(),
    /** Its chat template opens `<think>` itself, so a reply may begin in mid-thought. */
    opensThinking: z.boolean(),
    /** It takes a schema, but its replies need not follow it. */
    ignoresSchema: z.boolean(),
    leastStillTokens: positive,
    /** What a still costs, as a multiple of what it costs Qwen3-Omni. */
    stillFactor: positive,
    soundTokensPerSec: positive,
    /** Fields to add to each request, for as long as it takes them. */
    body: z.record(z.string(), z.unknown()),
  })
  .partial();
export type Traits = z.infer<typeof traitsSchema>;

/** What a request can do without. After each comes what takes its place. */
export type Feature =
  /** Stills, then no picture. */
  | 'video'
  | 'image'
  /** The transcript. */
  | 'audio'
  /** Sound as bare base64. A `data:` URL. */
  | 'bare_audio'
  /** Pictures and sound in one request. Pictures and the transcript. */
  | 'mixed_media'
  /** `json_object`, then no `response_format`. The prompt describes the schema. */
  | 'json_schema'
  | 'json_object'
  /** `max_completion_tokens`, then no limit. */
  | 'max_tokens'
  | 'max_completion_tokens'
  /** A message as a list of parts. One string, and so no media. */
  | 'parts'
  /** The system prompt. It opens the user's message. */
  | 'system'
  | 'stream'
  | 'stream_options'
  | 'temperature'
  | 'top_p'
  | 'top_k'
  | 'chat_template_kwargs';

/** Refusals add up. In all else, later ones overrule earlier ones. */
export function mergeTraits(...all: (Traits | undefined)[]): Traits {
  return {
    ...Object.assign({}, ...all),
    refuses: [...new Set(all.flatMap((traits) => traits?.refuses ?? []))],
    limits: Object.assign({}, ...all.map((traits) => traits?.limits)),
    body: Object.assign({}, ...all.map((traits) => traits?.body)),
  };
}

export function refuses(traits: Traits, feature: Feature): boolean {
  return traits.refuses?.includes(feature) ?? false;
}

export function enforcesSchemas(traits: Traits): boolean {
  return !traits.ignoresSchema && !refuses(traits, 'json_schema');
}

export function isNews(lesson: Traits, known: Traits): boolean {
  return !isDeepStrictEqual(mergeTraits(known, lesson), mergeTraits(known));
}
