import { secondsIn } from '../../domain/recording.js';
import { oneLine } from '../../domain/text.js';
import { lengthOf } from '../../domain/time.js';
import { wordsOf } from '../../domain/words.js';
import type { WorkContext } from '../../domain/work-context.js';
import { toWav } from '../../media/sound.js';
import { isPlainlyEnglish } from '../../search/english.js';
import { languageOfText } from '../../search/language.js';
import { knownLanguageCode } from './languages.js';
import { holdsWords, type Spoken } from './recognise.js';
import { recount } from './repeats.js';
import { type Clip, FULL_SCALE } from './soundtrack.js';
import type { SpeechServer, SpokenLanguage } from './speech-server.js';
import { ENGLISH } from './spoken-language.js';

/** The language that the user gave, or else a way to have `judge` name that of samples from the whole recording. */
export type ServerLanguageSource =
  string | ((judge: (samples: Float32Array[]) => Promise<string | undefined>) => Promise<string | undefined>);

/** A model cannot tell the language of less, so such an utterance is given that of the speech around it. */
const MIN_TELLING_SEC = 3;
const SAMPLE_SEC = 12;
/** Fewer do not show a text's language. */
const MIN_TELLING_WORDS = 10;
/** How Whisper notes a sound that is not speech, such as `[Music]` or `(laughs)`. */
const SOUND_NOTE = /\[[^\]]*\]|[♩-♬]|^\s*(?:\([^)]*\)|\*[^*]*\*)\W*$/g;

/**
 * The clips that hold words. Each is a request of its own, so its times stay the voice detector's whatever the server
 * can tell of them, and the server never hears the silence or music between.
 */
export async function recogniseOnServer(
  clips: Clip[],
  source: ServerLanguageSource,
  server: SpeechServer,
  outer: WorkContext,
): Promise<{ spoken: Spoken[] }> {
  const ended = new AbortController();
  const work = { ...outer, signal: AbortSignal.any([ended.signal, ...(outer.signal ? [outer.signal] : [])]) };
  const texts = new Map<Clip, string>();
  const hearAll = (some: Clip[], language: SpokenLanguage): Promise<unknown> =>
    Promise.all(some.map(async (clip) => texts.set(clip, await hear(clip.samples, language, server, work))));
  const spokenIn = (language = ENGLISH): { spoken: Spoken[] } => ({
    spoken: clips.map((clip) => ({ ...clip, language, text: texts.get(clip) ?? '' })).filter(holdsWords),
  });
  try {
    if (typeof source === 'string') {
      await hearAll(clips, { given: source });
      return spokenIn(source);
    }
    const long = clips.filter((clip) => lengthOf(clip) >= MIN_TELLING_SEC);
    const short = clips.filter((clip) => !long.includes(clip));
    await hearAll(long, {});
    const said = [...texts.values()].join(' ');
    const judge = (samples: Float32Array[]): Promise<string | undefined> => languageIn(samples, said, server, work);
    const own = [...short, ...long].map(({ samples }) => samples);
    let guessed: string | undefined;
    if (short.length === 0 || isEnglishProse(said)) guessed = await languageWritten(said);
    else guessed = await (secondsIn(own) >= MIN_TELLING_SEC ? judge(own) : source(judge));
    await hearAll(short, { guessed });
    return spokenIn(guessed);
  } finally {
    // If one request has failed, the others would be paid for in vain.
    ended.abort();
  }
}

async function hear(
  samples: Float32Array,
  language: SpokenLanguage,
  server: SpeechServer,
  work: WorkContext,
): Promise<string> {
  const once = async (sound: Float32Array) => {
    const text = await server.transcribe(wavOf([sound]), language, work);
    return { text: oneLine(text.replace(SOUND_NOTE, ' ')), isSure: false };
  };
  return recount(await once(samples), samples, once);
}

/** The language of some speech, as the server names it, or else as its text and `said` are written. */
async function languageIn(
  samples: Float32Array[],
  said: string,
  server: SpeechServer,
  work: WorkContext,
): Promise<string | undefined> {
  if (secondsIn(samples) < MIN_TELLING_SEC) return undefined;
  const first = samples.filter((_, i) => secondsIn(samples.slice(0, i)) < SAMPLE_SEC);
  const { language, text } = await server.detectLanguage(wavOf(first), work);
  return (language && knownLanguageCode(language)) || languageWritten(`${text} ${said}`);
}

function isEnglishProse(text: string): boolean {
  return wordsOf(text).length >= MIN_TELLING_WORDS && isPlainlyEnglish(text);
}

async function languageWritten(text: string): Promise<string | undefined> {
  if (isEnglishProse(text)) return ENGLISH;
  const found = wordsOf(text).length >= MIN_TELLING_WORDS ? await languageOfText(text) : undefined;
  return found && knownLanguageCode(found);
}

function wavOf(parts: Float32Array[]): Buffer {
  const pcm = parts.map((part) => Int16Array.from(part, (sample) => Math.round(sample * FULL_SCALE)));
  return toWav(Buffer.concat(pcm.map(({ buffer }) => Buffer.from(buffer))));
}
