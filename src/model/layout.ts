import type { ChatCompletionContentPart, ChatCompletionMessageParam } from 'openai/resources/chat/completions';
import type { Frame, Size } from '../domain/recording.js';
import { lengthOf, type Span } from '../domain/time.js';
import type { Prompt, PromptAllowance, PromptPart } from './prompt.js';
import { soundTokens, stillTokens, type TextRates, textTokens, videoTokens } from './tokens.js';
import { refuses, type Traits } from './traits.js';

/** vLLM drops frames after the 32nd without an error. */
export const FRAMES_PER_VIDEO = 32;

export const MODALITIES = ['image', 'video', 'audio'] as const;
export type Modality = (typeof MODALITIES)[number];

/** What one request may hold: items of each modality, and seconds of sound. */
export type MediaLimits = Record<Modality | 'soundSec', number>;

/** vLLM's defaults, which hold until a refusal says otherwise. */
export const DEFAULT_LIMITS: MediaLimits = { image: 999, video: 999, audio: 1, soundSec: 600 };

/** What text and media cost on one server. */
export type Rates = TextRates & Pick<Traits, 'leastStillTokens' | 'stillFactor' | 'soundTokensPerSec'>;

type Item =
  | { type: 'text'; text: string }
  | { type: 'image'; jpeg: Buffer; size: Size }
  | { type: 'video'; frames: Frame[]; size: Size }
  | { type: 'audio'; wav: Buffer; seconds: number };

/** A prompt as the server gets it. */
export interface Layout {
  system: string;
  items: Item[];
}

type Pictures = Extract<PromptPart, { frames: Frame[] }>;

const stamp = (sec: number): string => `${sec.toFixed(1)}s`;
const stillLabel = (sec: number): string => `[${stamp(sec)}]`;
const videoLabel = (timesSec: number[]): string => `Video frames at ${timesSec.map(stamp).join(', ')}:`;
const soundLabel = (span: Span): string => `Sound from ${stamp(span.start)} to ${stamp(span.end)}:`;

/** Stands for a time that is not known yet, with as many digits as any. */
const LONGEST_SEC = 99_999;

/** A transcript may spell out a control token such as `<|im_end|>`, or hold half a surrogate pair. Both break a request. */
function defuse(text: string): string {
  return Buffer.from(text).toString().replaceAll('<|', '< |');
}

function videosOf<T>(frames: T[]): T[][] {
  return Array.from({ length: Math.ceil(frames.length / FRAMES_PER_VIDEO) }, (_, i) =>
    frames.slice(i * FRAMES_PER_VIDEO, (i + 1) * FRAMES_PER_VIDEO),
  );
}

function goesAsStills(kind: Pictures['type'], count: number, limits: MediaLimits): boolean {
  return limits.video === 0 || (kind === 'stills' && count <= limits.image);
}

function itemsOf(parts: PromptPart[], limits: MediaLimits): Item[] {
  const left = { ...limits };
  return parts.flatMap((part): Item[] => {
    if (part.type === 'text') return part.text ? [{ type: 'text', text: defuse(part.text) }] : [];
    if (part.type === 'sound') {
      return [
        { type: 'text', text: soundLabel(part.span) },
        { type: 'audio', wav: part.wav, seconds: lengthOf(part.span) },
      ];
    }
    if (!goesAsStills(part.type, part.frames.length, left)) {
      return videosOf(part.frames).flatMap((frames): Item[] => [
        { type: 'text', text: videoLabel(frames.map((frame) => frame.timeSec)) },
        { type: 'video', frames, size: part.size },
      ]);
    }
    left.image -= part.frames.length;
    return part.frames.flatMap((frame): Item[] => [
      { type: 'text', text: stillLabel(frame.timeSec) },
      { type: 'image', jpeg: frame.jpeg, size: part.size },
    ]);
  });
}

/** Moves pictures into the first part of their size, so that they fill fewer videos. */
function gathered(parts: PromptPart[]): PromptPart[] {
  const bySize = new Map<string, Pictures>();
  return parts.flatMap((part): PromptPart[] => {
    if (!('frames' in part)) return [part];
    const size = `${part.size.width}x${part.size.height}`;
    const first = bySize.get(size);
    const target = first ?? { ...part, frames: [] };
    target.frames.push(...part.frames);
    bySize.set(size, target);
    return first ? [] : [target];
  });
}

export function layOut(prompt: Prompt, limits: MediaLimits): Layout {
  const layout = { system: defuse(prompt.system), items: itemsOf(prompt.parts, limits) };
  return brokenLimit(layout, limits) ? { ...layout, items: itemsOf(gathered(prompt.parts), limits) } : layout;
}

/** The limit that the server would refuse this request for, in words. */
export function brokenLimit(layout: Layout, limits: MediaLimits): string | undefined {
  for (const modality of MODALITIES) {
    if (countOf(layout, modality) > limits[modality])
      return `the model server takes at most ${limits[modality]} ${modality} item(s) in a request`;
  }
  return layout.items.some((item) => item.type === 'audio' && item.seconds > limits.soundSec + 0.001)
    ? `the model server takes at most ${limits.soundSec} s of sound in a request`
    : undefined;
}

const lineTokens = (text: string, rates: TextRates): number => textTokens(text, rates) + 1;

const stillCost = (size: Size, rates: Rates): number =>
  Math.max(Math.ceil(stillTokens(size) * (rates.stillFactor ?? 1)), rates.leastStillTokens ?? 0);
const soundCost = (seconds: number, rates: Rates): number =>
  Math.max(soundTokens(seconds), Math.ceil(seconds * (rates.soundTokensPerSec ?? 0)));

export function countOf({ items }: Layout, modality: Modality): number {
  return items.filter(({ type }) => type === modality).length;
}

export function modalitiesOf(layout: Layout): Modality[] {
  return MODALITIES.filter((modality) => countOf(layout, modality) > 0);
}

export function tokensOf({ system, items }: Layout, rates: Rates): number {
  const tokensOfItem = (item: Item): number => {
    if (item.type === 'text') return lineTokens(item.text, rates);
    if (item.type === 'audio') return soundCost(item.seconds, rates);
    return item.type === 'image' ? stillCost(item.size, rates) : videoTokens(item.frames.length, item.size);
  };
  return items.reduce((sum, item) => sum + tokensOfItem(item), lineTokens(system, rates));
}

/** The part of a budget that says what parts will cost once laid out. */
export function pricesOf(limits: MediaLimits, rates: Rates): Omit<PromptAllowance, 'tokens' | 'scale' | 'senses'> {
  return {
    maxFrames: limits.video === 0 ? limits.image : limits.video * FRAMES_PER_VIDEO,
    maxSoundSec: limits.audio === 0 ? 0 : limits.soundSec,
    countText: (text) => lineTokens(defuse(text), rates),
    countFrames: (kind, count, size) =>
      goesAsStills(kind, count, limits)
        ? count * (lineTokens(stillLabel(LONGEST_SEC), rates) + stillCost(size, rates))
        : videosOf(Array.from({ length: count }, () => LONGEST_SEC)).reduce(
            (sum, times) => sum + lineTokens(videoLabel(times), rates) + videoTokens(times.length, size),
            0,
          ),
    countSound: (seconds) =>
      seconds > 0
        ? lineTokens(soundLabel({ start: LONGEST_SEC, end: LONGEST_SEC }), rates) + soundCost(seconds, rates)
        : 0,
  };
}

/** vLLM's extension of the OpenAI format. */
interface VideoPart {
  type: 'video_url';
  video_url: { url: string };
}

export function messagesOf({ system, items: given }: Layout, traits: Traits): ChatCompletionMessageParam[] {
  const ownMessage = !refuses(traits, 'system');
  const items: Item[] = ownMessage ? given : [{ type: 'text', text: system }, ...given];
  const content = items.map((item, i): ChatCompletionContentPart | VideoPart => {
    switch (item.type) {
      case 'text':
        // Chat templates join parts with nothing between them.
        return { type: 'text', text: items[i + 1]?.type === 'text' ? `${item.text}\n` : item.text };
      case 'image':
        return { type: 'image_url', image_url: { url: `data:image/jpeg;base64,${item.jpeg.toString('base64')}` } };
      case 'audio': {
        const data = `${refuses(traits, 'bare_audio') ? 'data:;base64,' : ''}${item.wav.toString('base64')}`;
        return { type: 'input_audio', input_audio: { data, format: 'wav' } };
      }
      default: {
        const frames = item.frames.map((frame) => frame.jpeg.toString('base64'));
        return { type: 'video_url', video_url: { url: `data:video/jpeg;base64,${frames.join(',')}` } };
      }
    }
  });
  // A server for text alone may know no list of parts.
  const texts = content.flatMap((part) => (part.type === 'text' ? part.text : []));
  const plain =
    texts.length === content.length &&
    (refuses(traits, 'parts') || MODALITIES.every((modality) => refuses(traits, modality)));
  return [
    ...(ownMessage ? [{ role: 'system' as const, content: system }] : []),
    { role: 'user', content: plain ? texts.join('') : (content as ChatCompletionContentPart[]) },
  ];
}
