import type { WorkContext } from '../../domain/work-context.js';
import { MainLanguages } from './main-language.js';
import type { InferSpeech } from './models.js';
import { asEnglish, recognise, type Spoken } from './recognise.js';
import { recogniseOnServer } from './recognise-on-server.js';
import { type Clip, isSurelyVoice, type Soundtrack } from './soundtrack.js';
import type { SpeechServer } from './speech-server.js';
import { type Finding, findLanguages, mainLanguageOf } from './spoken-language.js';

/** Where some clips come from. */
interface Hearing {
  soundtrack: Soundtrack;
  /** Names the soundtrack. */
  key: string;
  /** Absent: it is detected. */
  language?: string;
  infer: InferSpeech;
  work: WorkContext;
}

/** Gives the clips that hold words, with their text. `unsure` is a language that was chosen in doubt. */
export type Recogniser = (clips: Clip[], hearing: Hearing) => Promise<{ spoken: Spoken[]; unsure?: string }>;

export function localRecogniser(): Recogniser {
  const mainLanguages = new MainLanguages<Finding[]>();
  return (clips, hearing) => {
    const { language, infer } = hearing;
    const judge = async (samples: Float32Array[]): Promise<Finding[]> =>
      findLanguages(await asEnglish(samples, infer), infer);
    // A window's own findings count only if there is nothing else.
    const mainLanguage = async (own: Finding[]): Promise<string> => {
      const sampled = await mainLanguages.of(hearing, judge);
      return mainLanguageOf(sampled?.length ? sampled : own);
    };
    return recognise(clips, language ?? mainLanguage, infer);
  };
}

export function serverRecogniser(server: SpeechServer): Recogniser {
  const mainLanguages = new MainLanguages<string | undefined>();
  return async (clips, hearing) => {
    const { language, infer, work } = hearing;
    // Moonshine says when it has heard no word, but a server would make one up.
    const areVoices = await Promise.all(clips.map((clip) => isSurelyVoice(clip, infer)));
    const voices = clips.filter((_, i) => areVoices[i]);
    return recogniseOnServer(voices, language ?? ((judge) => mainLanguages.of(hearing, judge)), server, work);
  };
}
