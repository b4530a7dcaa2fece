import { SAMPLE_RATE } from '../../domain/recording.js';
import { clampSpan, lengthOf, roundSec, type Span, widen } from '../../domain/time.js';
import type { InferSpeech } from './models.js';
import { findUtterances, VOICE_STARTS, type Voiced } from './utterances.js';

/** A recording's sound, or one speaker's part of it. */
export interface Soundtrack {
  durationSec: number;
  read(span: Span): Promise<{ samples: Int16Array; damaged: Span[] }>;
}

/** An utterance's time in the recording, and its sound. */
export interface Clip extends Span {
  samples: Float32Array;
}

/** The voice detector misses the faint start and end of a word. */
const PADDING_SEC = 0.2;
/** It also misses words in a very faint recording, so that is made louder. */
const [NORMAL_PEAK, MAX_GAIN] = [0.3, 30];
export const FULL_SCALE = 32_768;
/** A voice that lasts longer is no false alarm. */
const SURE_VOICE_SEC = 2;
const HEARINGS = 3;

/** Silence starts no model. */
export async function detectVoice(sound: Int16Array, infer: InferSpeech): Promise<Voiced> {
  const samples = new Float32Array(sound.length);
  let peak = 0;
  for (let i = 0; i < sound.length; i++) peak = Math.max(peak, Math.abs(sound[i] as number));
  // The last bit is an encoder's dither.
  if (peak <= 1) return { samples, voice: new Float32Array(0) };
  const gain = Math.min(MAX_GAIN, Math.max(1, (NORMAL_PEAK * FULL_SCALE) / peak));
  for (let i = 0; i < sound.length; i++) samples[i] = ((sound[i] as number) / FULL_SCALE) * gain;
  return { samples, voice: await infer('voice_detection', samples) };
}

/** The utterances within a span. */
export async function clipsIn(
  soundtrack: Soundtrack,
  within: Span,
  infer: InferSpeech,
): Promise<{ clips: Clip[]; damaged: Span[] }> {
  const { samples, damaged } = await soundtrack.read(within);
  const sound = await detectVoice(samples, infer);
  const clips = findUtterances(sound).map((span, i, spans) => {
    const { start, end } = clampSpan(widen(span, PADDING_SEC), {
      start: ((spans[i - 1]?.end ?? -span.start) + span.start) / 2,
      end: (span.end + (spans[i + 1]?.start ?? Infinity)) / 2,
    });
    return {
      start: roundSec(within.start + span.start),
      end: roundSec(Math.min(within.end, within.start + span.end)),
      samples: sound.samples.slice(Math.round(start * SAMPLE_RATE), Math.round(end * SAMPLE_RATE)),
    };
  });
  return { clips, damaged };
}

/**
 * The voice detector can take the start of any sound for a word. Played over and over, a word stays a voice to it, and
 * such a sound does not.
 */
export async function isSurelyVoice(clip: Clip, infer: InferSpeech): Promise<boolean> {
  if (lengthOf(clip) >= SURE_VOICE_SEC) return true;
  const looped = new Float32Array(HEARINGS * clip.samples.length);
  for (let i = 0; i < HEARINGS; i++) looped.set(clip.samples, i * clip.samples.length);
  const voice = await infer('voice_detection', looped);
  return voice.slice(-Math.floor(voice.length / HEARINGS)).some((probability) => probability >= VOICE_STARTS);
}

/** The first clips, until they last `sec` together. */
export function firstClips(clips: Clip[], sec: number): Clip[] {
  return clips.filter((_, i) => clips.slice(0, i).reduce((sum, clip) => sum + lengthOf(clip), 0) < sec);
}

/** Spans of `eachSec` spread evenly over a recording. In one that is too short for them, they cover all of it. */
export function spreadSpans(durationSec: number, count: number, eachSec: number): Span[] {
  const needed = Math.min(count, Math.ceil(durationSec / eachSec));
  const halfSec = Math.min(eachSec, durationSec / needed) / 2;
  return Array.from({ length: needed }, (_, i) => {
    const middle = (durationSec * (i + 0.5)) / needed;
    return { start: roundSec(middle - halfSec), end: roundSec(middle + halfSec) };
  });
}
