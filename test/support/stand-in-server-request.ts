import sharp from 'sharp';
import { soundTokens, stillTokens, videoTokens } from '../../src/model/tokens.js';
import { type Replay, replay } from './stand-in-server-replies.js';

export type StandInPart =
  | { type: 'text'; text: string }
  | { type: 'video'; frames: Buffer[] }
  | { type: 'image'; jpeg: Buffer }
  | { type: 'audio'; wav: Buffer };

export interface StandInRequest {
  /** The title of the zod schema that the reply must fit. */
  schemaName?: string;
  system: string;
  /** All text parts, joined by line breaks. */
  text: string;
  parts: StandInPart[];
  /** The frames of all video parts, without those that vLLM would drop. */
  frames: Buffer[];
  stills: { label: string; jpeg: Buffer }[];
  sounds: Buffer[];
  body: any;
}

export type StandInLimits = Partial<Record<'image' | 'video' | 'audio' | 'soundSec', number>>;

const payloadsOf = (url: string) =>
  url
    .split(',')
    .slice(1)
    .map((data) => Buffer.from(data, 'base64'));

function decodePart(part: any): StandInPart {
  if (part.type === 'video_url') return { type: 'video', frames: payloadsOf(part.video_url.url).slice(0, 32) };
  if (part.type === 'image_url') return { type: 'image', jpeg: payloadsOf(part.image_url.url)[0]! };
  if (part.type === 'input_audio')
    return { type: 'audio', wav: Buffer.from(part.input_audio.data.split(',').at(-1), 'base64') };
  return { type: 'text', text: part.text };
}

export function decodeRequest(body: any): StandInRequest {
  const partsOf = (isSystem: boolean): StandInPart[] =>
    body.messages
      .filter(({ role }: any) => (role === 'system') === isSystem)
      .flatMap(({ content }: any) => (typeof content === 'string' ? [{ type: 'text', text: content }] : content))
      .map(decodePart);
  const textOf = (parts: StandInPart[]) =>
    parts.flatMap((part) => (part.type === 'text' ? part.text.replace(/\n$/, '') : [])).join('\n');
  const parts = partsOf(false);
  return {
    schemaName: body.response_format?.json_schema?.name,
    system: textOf(partsOf(true)),
    text: textOf(parts),
    parts,
    frames: parts.flatMap((part) => (part.type === 'video' ? part.frames : [])),
    stills: parts.flatMap((part, i) =>
      part.type === 'image' ? [{ label: textOf(parts.slice(i - 1, i)), jpeg: part.jpeg }] : [],
    ),
    sounds: parts.flatMap((part) => (part.type === 'audio' ? [part.wav] : [])),
    body,
  };
}

const sizeOf = async (jpeg: Buffer) => sharp(jpeg).metadata();

/** The tokens of one part, or vLLM's refusal of it. The contract test holds the media formulas to the real server. */
async function weighPart(part: StandInPart, maxSoundSec: number, countText: (text: string) => number) {
  if (part.type === 'text') return countText(part.text);
  if (part.type === 'audio') {
    const dataAt = part.wav.indexOf('data', 12) + 8;
    if (part.wav.toString('latin1', 0, 4) !== 'RIFF' || part.wav.length <= dataAt) return replay('bad-audio');
    if (part.wav.length > 25 * 2 ** 20) return replay('audio-too-big');
    const seconds = (part.wav.length - dataAt) / part.wav.readUInt32LE(28);
    if (seconds > maxSoundSec) return replay('audio-too-long').with(['600s', `${maxSoundSec}s`], ['601.0', seconds]);
    return soundTokens(seconds);
  }
  const sizes = await Promise.all((part.type === 'image' ? [part.jpeg] : part.frames).map(sizeOf)).catch(() => []);
  const [size] = sizes;
  if (!size) return replay(part.type === 'image' ? 'bad-image' : 'bad-frame');
  if (sizes.some(({ width, height }) => width !== size.width || height !== size.height))
    return replay('mixed-frame-sizes');
  return part.type === 'image' ? stillTokens(size) : videoTokens(sizes.length, size);
}

/** The prompt's tokens, or the refusal that a real vLLM would give. */
export async function weighRequest(
  request: StandInRequest,
  contextTokens: number,
  limits: StandInLimits,
  countText: (text: string) => number,
): Promise<number | Replay> {
  if (request.body.mm_processor_kwargs) return replay('mm-processor-kwargs');
  for (const modality of ['image', 'video', 'audio'] as const) {
    const limit = limits[modality] ?? 999;
    if (request.parts.filter(({ type }) => type === modality).length > limit)
      return replay('too-many-items').with(['most 4', `most ${limit}`], ['video', modality]);
  }
  const templateTokens = 29;
  let tokens = templateTokens + countText(request.system);
  for (const part of request.parts) {
    const weight = await weighPart(part, limits.soundSec ?? 600, countText);
    if (typeof weight !== 'number') return weight;
    tokens += weight;
  }
  if (tokens < contextTokens) return tokens;
  return request.parts.every(({ type }) => type === 'text')
    ? replay('overflow-text').with([16384, contextTokens], [16385, contextTokens + 1])
    : replay('overflow-media').with([16384, contextTokens], [24599, tokens]);
}
