import { boundedWait, type WorkContext } from '../../domain/work-context.js';
import type { InferSpeech } from './models.js';
import { clipsIn, firstClips, type Soundtrack, spreadSpans } from './soundtrack.js';

const [SAMPLES, SAMPLE_SEC, SPEECH_SEC] = [6, 30, 6];
/** In a recording no longer than this, a window holds all that there is to go by. */
const ONE_WINDOW_SEC = 60;
const MOST_REMEMBERED = 8;

/** What samples of a recording's whole length show of its language, found once for all its windows. */
export class MainLanguages<Found> {
  private readonly sampled = new Map<string, Promise<Found>>();

  /** `key` names the soundtrack. Undefined for a recording of one window. */
  async of(
    { key, soundtrack, infer, work }: { key: string; soundtrack: Soundtrack; infer: InferSpeech; work: WorkContext },
    judge: (samples: Float32Array[]) => Promise<Found>,
  ): Promise<Found | undefined> {
    if (soundtrack.durationSec <= ONE_WINDOW_SEC) return undefined;
    const anew = async (): Promise<Found> => judge(await sampleSpeech(soundtrack, infer));
    // Another window's attempt ends when that window is cancelled. A real fault comes back at once.
    const begun = this.sampled.get(key);
    const sampling = begun ? boundedWait(work, begun).catch(anew) : anew();
    this.sampled.set(key, sampling);
    for (const old of [...this.sampled.keys()].slice(0, -MOST_REMEMBERED)) this.sampled.delete(old);
    return sampling;
  }
}

async function sampleSpeech(soundtrack: Soundtrack, infer: InferSpeech): Promise<Float32Array[]> {
  const samples: Float32Array[] = [];
  for (const span of spreadSpans(soundtrack.durationSec, SAMPLES, SAMPLE_SEC)) {
    const { clips } = await clipsIn(soundtrack, span, infer);
    samples.push(...firstClips(clips, SPEECH_SEC).map((clip) => clip.samples));
  }
  return samples;
}
