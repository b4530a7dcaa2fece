import { lengthOf } from '../../domain/time.js';
import type { InferSpeech } from './models.js';
import { type Heard, recount } from './repeats.js';
import type { Clip } from './soundtrack.js';
import { ENGLISH, type Finding, isTelling, languagesOf, type RecognisedUtterance } from './spoken-language.js';

export interface Spoken extends Clip {
  language: string;
  text: string;
}

/** The language that the user gave, or else a way to find the recording's main one, given what a window holds. */
export type LanguageSource = string | ((findings: Finding[]) => Promise<string>);

/** Below this Whisper's English is the better guess. */
const MIN_USABLE_CONFIDENCE = 0.4;

export async function asEnglish(utterances: Float32Array[], infer: InferSpeech): Promise<RecognisedUtterance[]> {
  const recognitions = utterances.length > 0 ? await infer('english_speech', utterances) : [];
  return recognitions.map((recognition, i) => ({ samples: utterances[i] as Float32Array, ...recognition }));
}

/** The clips that hold words. `unsure` is a language that was chosen in doubt. */
export async function recognise(
  clips: Clip[],
  source: LanguageSource,
  infer: InferSpeech,
): Promise<{ spoken: Spoken[]; unsure?: string }> {
  const isGiven = typeof source === 'string';
  const mayBeEnglish = !isGiven || source === ENGLISH;
  const heard = await asEnglish(mayBeEnglish ? clips.map(({ samples }) => samples) : [], infer);
  const { languages, unsure } = isGiven
    ? { languages: clips.map(() => source), unsure: undefined }
    : await languagesOf(heard, source, infer);
  const spoken = await Promise.all(
    clips.map(async (clip, i) => {
      const language = languages[i] ?? ENGLISH;
      const first = await hear(clip.samples, language, infer, heard[i]);
      const text = await recount(first, clip.samples, (part) => hear(part, language, infer));
      return { ...clip, language, text: withSinglePunctuation(text) };
    }),
  );
  return { spoken: spoken.filter(holdsWords), unsure };
}

async function hear(
  samples: Float32Array,
  language: string,
  infer: InferSpeech,
  known?: RecognisedUtterance,
): Promise<Heard> {
  if (language === ENGLISH) {
    const utterance = known ?? ((await asEnglish([samples], infer))[0] as RecognisedUtterance);
    if (utterance.confidence >= MIN_USABLE_CONFIDENCE) return { text: utterance.text, isSure: true };
    // Whisper makes words of any cough or laugh.
    if (!isTelling(utterance)) return { text: '', isSure: false };
  }
  return { text: await infer('whisper', { samples, language }), isSure: false };
}

/** Moonshine sometimes writes a mark twice, or two for one. Three dots stay, as does a comma after "etc.". */
export function withSinglePunctuation(text: string): string {
  return text
    .replace(/([,;:?!])(?: ?[,;:]|\1)+/g, '$1')
    .replace(/[,;:](?=[?!]|\.(?![.\d]))/g, '')
    .replace(/(?<!\.)([.?!])\.(?!\.)/g, '$1');
}

/** A lone letter for a second of sound is what the models make of a growl or a sigh. */
export function holdsWords(spoken: Spoken): boolean {
  const letters = spoken.text.match(/[\p{L}\p{N}]/gu)?.length ?? 0;
  return letters > (lengthOf(spoken) > 1 && !/\d/.test(spoken.text) ? 1 : 0);
}
