import { SAMPLE_RATE } from '../../domain/recording.js';
import type { InferSpeech } from './models.js';
import type { Recognition } from './moonshine.js';

/** An utterance, with what Moonshine made of it on the assumption that it is English. */
export interface RecognisedUtterance extends Recognition {
  samples: Float32Array;
}

export const ENGLISH = 'en';

// Moonshine's confidence is mostly above 0.8 for English, even in noise, and below 0.65 for other languages.
const SURELY_ENGLISH = 0.7;
const SURELY_ENGLISH_AMONG_OTHERS = 0.85;
const HARDLY_ENGLISH = 0.55;
/** Neither model can tell the language of a word or two. */
const MIN_TELLING_SEC = 1.8;
/** Whisper hears no more than this to tell the language. */
const SAMPLE_SEC = 6;
/** A language found for less than this in a window may be Whisper's mistake. */
const MIN_TRUSTED_SEC = 8;
/** With nothing longer to go by, a shorter sound is more likely a cough than a language. */
const MIN_LONE_SEC = 1.2;

const secondsOf = ({ samples }: { samples: Float32Array }): number => samples.length / SAMPLE_RATE;

export const isTelling = (utterance: RecognisedUtterance): boolean => secondsOf(utterance) >= MIN_TELLING_SEC;

/** The language of each utterance. Whisper is asked only where Moonshine is in doubt, so clear English never pays for it. */
export async function languagesOf(utterances: RecognisedUtterance[], infer: InferSpeech): Promise<string[]> {
  const long = utterances.filter(isTelling);
  const telling = long.length > 0 ? long : utterances.filter((utterance) => secondsOf(utterance) >= MIN_LONE_SEC);
  const found = new Map<RecognisedUtterance, string>();
  const askBelow = async (confidence: number): Promise<void> => {
    const doubtful = telling.filter((utterance) => utterance.confidence < confidence && !found.has(utterance));
    const ask = ({ samples }: RecognisedUtterance): Promise<string> =>
      infer('whisper', { samples: samples.slice(0, SAMPLE_SEC * SAMPLE_RATE) });
    await Promise.all(doubtful.map(async (utterance) => found.set(utterance, await ask(utterance))));
  };
  await askBelow(SURELY_ENGLISH);
  if ([...found.values()].some((language) => language !== ENGLISH)) await askBelow(SURELY_ENGLISH_AMONG_OTHERS);

  const foreign = telling
    .map((utterance) => ({ samples: utterance.samples, language: found.get(utterance) ?? ENGLISH }))
    .filter(({ language }) => language !== ENGLISH);
  const totals = secondsByLanguage(foreign);
  const isTrusted = (language = ''): boolean => (totals.get(language) ?? 0) >= MIN_TRUSTED_SEC;
  const [mainForeign = ENGLISH] = totals.keys();
  const amidEnglish = foreign.length < telling.length / 2;

  const settled = utterances.map((utterance) => {
    if (!telling.includes(utterance)) return undefined;
    const language = found.get(utterance) ?? ENGLISH;
    if (language === ENGLISH || isTrusted(language)) return language;
    if (isTrusted(mainForeign) || !amidEnglish) return mainForeign;
    return utterance.confidence < HARDLY_ENGLISH ? language : ENGLISH;
  });
  return utterances.map(({ confidence }, i) => {
    const beside = [settled.slice(0, i).findLast(Boolean), settled.slice(i).find(Boolean)];
    if (confidence >= SURELY_ENGLISH && beside.includes(ENGLISH)) return settled[i] ?? ENGLISH;
    return settled[i] ?? beside.find((language) => language && language !== ENGLISH) ?? ENGLISH;
  });
}

/** How long each language is spoken, longest first. */
export function secondsByLanguage(utterances: { samples: Float32Array; language: string }[]): Map<string, number> {
  const totals = new Map<string, number>();
  for (const utterance of utterances)
    totals.set(utterance.language, (totals.get(utterance.language) ?? 0) + secondsOf(utterance));
  return new Map([...totals].sort(([, a], [, b]) => b - a));
}
