import type { Passage } from '../../domain/passage.js';
import { SAMPLE_RATE } from '../../domain/recording.js';
import { clampSpan, lengthOf, roundSec, type Span, widen } from '../../domain/time.js';
import { EDGE_REACH_SEC } from '../../domain/windows.js';
import type { InferSpeech } from './models.js';
import { ENGLISH, isTelling, languagesOf, type RecognisedUtterance, secondsByLanguage } from './spoken-language.js';
import { findUtterances, quietestPoint, type Voiced } from './utterances.js';

export interface Transcript {
  passages: Passage[];
  /** The language spoken longest; none if nobody speaks. */
  language?: string;
  damaged: Span[];
}

/** A recording's sound. */
export interface Soundtrack {
  durationSec: number;
  read(span: Span): Promise<{ pcm: Buffer; damaged: Span[] }>;
}

interface Spoken {
  samples: Float32Array;
  language: string;
  text: string;
}

/** The voice detector needs a moment to settle. */
const WARM_UP_SEC = 1;
/** The voice detector misses the faint start and end of a word. */
const PADDING_SEC = 0.2;
/** It also misses words in a very faint recording, so that is made louder. */
const [NORMAL_PEAK, MAX_GAIN] = [0.3, 30];
/** Below this Whisper's English is the better guess. */
const MIN_USABLE_CONFIDENCE = 0.4;

/** What is said in a window, whose edges move to the nearest pause so that no word is split. */
export async function transcribeWindow(
  soundtrack: Soundtrack,
  window: Span,
  language: string | undefined,
  infer: InferSpeech,
): Promise<Transcript> {
  const [start, end] = await Promise.all([
    quietEdge(soundtrack, window.start, infer),
    quietEdge(soundtrack, window.end, infer),
  ]);
  if (end <= start) return { passages: [], damaged: [] };
  const { pcm, damaged } = await soundtrack.read({ start, end });
  const sound = await detectVoice(pcm, infer);
  const spans = findUtterances(sound);
  const spoken = await recognise(cutOut(sound.samples, spans), language, infer);
  const passages = spans.flatMap((span, i): Passage[] => {
    const text = withoutLoops(spoken[i]?.text ?? '');
    const times = { start: roundSec(start + span.start), end: roundSec(Math.min(end, start + span.end)) };
    // A lone letter for a second of sound is what the models make of a growl or a sigh.
    const letters = text.match(/[\p{L}\p{N}]/gu)?.length ?? 0;
    return letters > (lengthOf(span) > 1 && !/\d/.test(text) ? 1 : 0) ? [{ ...times, text, source: 'speech' }] : [];
  });
  return { passages, language: [...secondsByLanguage(spoken.filter(({ text }) => text)).keys()][0], damaged };
}

/** Both windows at an edge read the very same span, since another seek may decode to other samples and another choice. */
async function quietEdge(soundtrack: Soundtrack, edgeSec: number, infer: InferSpeech): Promise<number> {
  if (edgeSec <= 0 || edgeSec >= soundtrack.durationSec) return edgeSec;
  const whole = { start: 0, end: soundtrack.durationSec };
  const reach = clampSpan(widen({ start: edgeSec, end: edgeSec }, EDGE_REACH_SEC), whole);
  const { start, end } = clampSpan(widen(reach, WARM_UP_SEC), whole);
  const sound = await detectVoice((await soundtrack.read({ start, end })).pcm, infer);
  return roundSec(start + quietestPoint(sound, { start: reach.start - start, end: reach.end - start }));
}

async function detectVoice(pcm: Buffer, infer: InferSpeech): Promise<Voiced> {
  const samples = new Float32Array(pcm.length >> 1);
  let peak = 0;
  for (let i = 0; i < samples.length; i++) {
    samples[i] = pcm.readInt16LE(i * 2) / 32_768;
    peak = Math.max(peak, Math.abs(samples[i] as number));
  }
  if (peak === 0) return { samples, voice: new Float32Array(0) };
  const gain = Math.min(MAX_GAIN, Math.max(1, NORMAL_PEAK / peak));
  for (let i = 0; i < samples.length; i++) samples[i] = (samples[i] as number) * gain;
  return { samples, voice: await infer('voice_detection', samples) };
}

function cutOut(samples: Float32Array, spans: Span[]): Float32Array[] {
  return spans.map((span, i) => {
    const { start, end } = clampSpan(widen(span, PADDING_SEC), {
      start: ((spans[i - 1]?.end ?? -span.start) + span.start) / 2,
      end: (span.end + (spans[i + 1]?.start ?? Infinity)) / 2,
    });
    return samples.slice(Math.round(start * SAMPLE_RATE), Math.round(end * SAMPLE_RATE));
  });
}

async function recognise(clips: Float32Array[], given: string | undefined, infer: InferSpeech): Promise<Spoken[]> {
  const byWhisper = async (samples: Float32Array, language: string): Promise<Spoken> => ({
    samples,
    language,
    text: await infer('whisper', { samples, language }),
  });
  if (given && given !== ENGLISH) return Promise.all(clips.map((samples) => byWhisper(samples, given)));

  const heard: RecognisedUtterance[] = await Promise.all(
    clips.map(async (samples) => ({ samples, ...(await infer('english_speech', samples)) })),
  );
  const languages = given ? [] : await languagesOf(heard, infer);
  return Promise.all(
    heard.map((utterance, i) => {
      const language = languages[i] ?? ENGLISH;
      if (language !== ENGLISH) return byWhisper(utterance.samples, language);
      if (utterance.confidence >= MIN_USABLE_CONFIDENCE) return { ...utterance, language };
      // Whisper makes words of any cough or laugh.
      return isTelling(utterance) ? byWhisper(utterance.samples, language) : { ...utterance, language, text: '' };
    }),
  );
}

/** Both models can get stuck on a phrase. People say one up to three times, and digits repeat in any number. */
function withoutLoops(text: string): string {
  return text.replace(/(.{2,80}?)\1{3,}/gu, (loop, phrase) => (/\p{L}/u.test(phrase) ? phrase : loop)).trim();
}
