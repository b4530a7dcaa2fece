import type { InferSpeech } from './models.js';
import { asEnglish } from './recognise.js';
import { clipsIn, firstClips, type Soundtrack, spreadSpans } from './soundtrack.js';
import { type Finding, findLanguages, mainLanguageOf } from './spoken-language.js';

const [SAMPLES, SAMPLE_SEC, SPEECH_SEC] = [6, 30, 6];
/** In a recording no longer than this, a window holds all that there is to go by. */
const ONE_WINDOW_SEC = 60;
const MOST_REMEMBERED = 8;

/** Finds a recording's main language from samples of its whole length, once for all its windows. */
export class MainLanguages {
  private readonly sampled = new Map<string, Promise<Finding[]>>();

  /** `key` names the soundtrack. A window's own findings count only if there is nothing else. */
  async of(key: string, soundtrack: Soundtrack, own: Finding[], infer: InferSpeech): Promise<string> {
    if (soundtrack.durationSec <= ONE_WINDOW_SEC) return mainLanguageOf(own);
    const anew = (): Promise<Finding[]> => sampleLanguages(soundtrack, infer);
    // Another window's attempt ends when that window is cancelled. A real fault comes back at once.
    const sampling = this.sampled.get(key)?.catch(anew) ?? anew();
    this.sampled.set(key, sampling);
    for (const old of [...this.sampled.keys()].slice(0, -MOST_REMEMBERED)) this.sampled.delete(old);
    const findings = await sampling;
    return mainLanguageOf(findings.length > 0 ? findings : own);
  }
}

async function sampleLanguages(soundtrack: Soundtrack, infer: InferSpeech): Promise<Finding[]> {
  const samples: Float32Array[] = [];
  for (const span of spreadSpans(soundtrack.durationSec, SAMPLES, SAMPLE_SEC)) {
    const { clips } = await clipsIn(soundtrack, span, infer);
    samples.push(...firstClips(clips, SPEECH_SEC).map((clip) => clip.samples));
  }
  return findLanguages(await Promise.all(samples.map((sound) => asEnglish(sound, infer))), infer);
}
