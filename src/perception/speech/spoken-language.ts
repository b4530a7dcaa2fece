import { SAMPLE_RATE, secondsIn } from '../../domain/recording.js';
import type { InferSpeech } from './models.js';
import type { Recognition } from './moonshine/moonshine.js';

/** An utterance, with what Moonshine made of it on the assumption that it is English. */
export interface RecognisedUtterance extends Recognition {
  samples: Float32Array;
}

/** An utterance that is long enough to tell its language, and what that seems to be. */
export interface Finding extends RecognisedUtterance {
  language: string;
}

export const ENGLISH = 'en';

// Moonshine's confidence is mostly above 0.8 for English, even in noise, and below 0.65 for other languages.
const SURELY_ENGLISH_AMONG_OTHERS = 0.85;
const SURELY_ENGLISH = 0.7;
/** Over several utterances, even muddled English stays above the first of these, and one seldom falls below the second. */
const [HARDLY_ENGLISH, NOT_ENGLISH] = [0.6, 0.45];
/** Neither model can tell the language of a word or two. */
const MIN_TELLING_SEC = 1.8;
/** Whisper hears no more than this to tell the language. */
const SAMPLE_SEC = 6;
/** A language found for less than this may be Whisper's mistake. */
const MIN_TRUSTED_SEC = 8;
const AMPLE_SEC = 20;
const MIN_SENTENCE_SEC = 3;
/** With nothing longer to go by, a shorter sound is more likely a cough than a language. */
const MIN_LONE_SEC = 1.2;

const secondsOf = (...utterances: { samples: Float32Array }[]): number =>
  secondsIn(utterances.map(({ samples }) => samples));

const meanConfidence = (utterances: RecognisedUtterance[]): number =>
  utterances.reduce((sum, one) => sum + one.confidence * secondsOf(one), 0) / secondsOf(...utterances);

export const isTelling = (utterance: RecognisedUtterance): boolean => secondsOf(utterance) >= MIN_TELLING_SEC;

/** Whisper is asked only where Moonshine is in doubt, so clear English never pays for it. */
export async function findLanguages(utterances: RecognisedUtterance[], infer: InferSpeech): Promise<Finding[]> {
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
  return telling.map((utterance) => ({ ...utterance, language: found.get(utterance) ?? ENGLISH }));
}

/** The language of most of the speech. Another than English must also be one that Moonshine could make little of. */
export function mainLanguageOf(findings: Finding[]): string {
  const [leading = ENGLISH] = secondsByLanguage(findings).keys();
  const own = findings.filter(({ language }) => language === leading);
  const isAmple = secondsOf(...own) >= AMPLE_SEC;
  const limit = isAmple ? SURELY_ENGLISH : own.length > 1 || findings.length === 1 ? HARDLY_ENGLISH : NOT_ENGLISH;
  return meanConfidence(own) < limit ? leading : ENGLISH;
}

/**
 * The language of each utterance of a window. It is the recording's main one, unless there is good evidence of a
 * change. `unsure` is the language that a fair part was given on little evidence, or against Whisper's word.
 */
export async function languagesOf(
  utterances: RecognisedUtterance[],
  mainLanguage: (findings: Finding[]) => Promise<string>,
  infer: InferSpeech,
): Promise<{ languages: string[]; unsure?: string }> {
  if (utterances.every(({ confidence }) => confidence >= SURELY_ENGLISH))
    return { languages: utterances.map(() => ENGLISH) };
  const findings = await findLanguages(utterances, infer);
  const main = plainLanguageOf(findings) ?? (await mainLanguage(findings));

  const spoken: string[] = [];
  for (const language of secondsByLanguage(findings).keys()) {
    const own = findings.filter((finding) => finding.language === language);
    if (language === main || (language !== ENGLISH && (await isChange(own, main, infer)))) spoken.push(language);
  }
  const foreign = spoken.find((language) => language !== ENGLISH) ?? main;
  const settle = ({ language, confidence }: Finding): string => {
    if (spoken.includes(language) || (language === ENGLISH && confidence >= HARDLY_ENGLISH)) return language;
    return language !== ENGLISH && confidence < HARDLY_ENGLISH ? foreign : main;
  };
  const settled = utterances.map(({ samples }) => {
    const finding = findings.find((one) => one.samples === samples);
    return finding && settle(finding);
  });
  const languages = utterances.map(({ confidence }, i) => {
    const beside = [settled.slice(0, i).findLast(Boolean), settled.slice(i).find(Boolean)].filter(Boolean);
    if (confidence >= SURELY_ENGLISH && beside.includes(ENGLISH)) return settled[i] ?? ENGLISH;
    return settled[i] ?? beside.find((language) => language !== ENGLISH) ?? beside[0] ?? main;
  });

  const overruled = findings.filter((finding) => settle(finding) !== finding.language);
  const isDisputed = secondsOf(...overruled) >= Math.max(MIN_SENTENCE_SEC, secondsOf(...findings) / 4);
  const isThin = main !== ENGLISH && findings.length === 1 && meanConfidence(findings) >= NOT_ENGLISH;
  return { languages, unsure: isDisputed || isThin ? main : undefined };
}

/** The language of a window that leaves no doubt, and so needs no look at the rest of the recording. */
function plainLanguageOf(findings: Finding[]): string | undefined {
  const [language, another] = secondsByLanguage(findings).keys();
  if (another) return undefined;
  const seemsEnglish = meanConfidence(findings) >= HARDLY_ENGLISH;
  const isPlain = language === ENGLISH ? seemsEnglish : !seemsEnglish && secondsOf(...findings) >= AMPLE_SEC;
  return isPlain ? language : undefined;
}

/** Whisper's mistakes on unclear speech seldom agree, so it is asked again about another part of each utterance. */
async function isChange(findings: Finding[], main: string, infer: InferSpeech): Promise<boolean> {
  const confidence = meanConfidence(findings);
  const neededSec = main === ENGLISH && confidence < NOT_ENGLISH ? MIN_SENTENCE_SEC : MIN_TRUSTED_SEC;
  if (confidence >= HARDLY_ENGLISH || secondsOf(...findings) < neededSec) return false;
  let confirmedSec = 0;
  for (const finding of findings.toSorted((a, b) => secondsOf(b) - secondsOf(a))) {
    const samples = finding.samples.slice(
      -Math.min(SAMPLE_SEC * SAMPLE_RATE, Math.round(finding.samples.length * 0.6)),
    );
    if ((await infer('whisper', { samples })) === finding.language) confirmedSec += secondsOf(finding);
    if (confirmedSec >= neededSec) return true;
  }
  return false;
}

/** How long each language is spoken, longest first. */
export function secondsByLanguage(utterances: { samples: Float32Array; language: string }[]): Map<string, number> {
  const totals = new Map<string, number>();
  for (const utterance of utterances)
    totals.set(utterance.language, (totals.get(utterance.language) ?? 0) + secondsOf(utterance));
  return new Map([...totals].sort(([, a], [, b]) => b - a));
}
