import { SAMPLE_RATE } from '../../src/domain/recording.js';
import type { SpeakerTurn } from '../../src/domain/speakers.js';
import { ffmpeg } from './generate.js';

const BYTES_PER_SEC = 2 * SAMPLE_RATE;
const bytesIn = (sec: number) => 2 * Math.round(sec * SAMPLE_RATE);

/** The same numbers from 0 to 1 on every run. */
export function seededRandom(seed: number) {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return state / 2 ** 32;
  };
}

/** Mono 16-bit sound from ffmpeg's input arguments, less its long silences. Pauses in a noisy room stay. */
export function talkOf(...input: string[]) {
  const trim =
    'silenceremove=start_periods=1:start_threshold=-40dB:stop_periods=-1:stop_duration=0.4:stop_threshold=-40dB';
  return ffmpeg([...input, '-vn', '-af', trim, '-ac', '1', '-ar', `${SAMPLE_RATE}`, '-f', 's16le', '-']);
}

/** People take turns in a random order. Each goes on where they stopped, and starts again at their end. */
export function conversationOf(
  voices: Record<string, Buffer>,
  options: { durationSec: number; turnSec: [least: number, most: number]; gapSec: number; seed?: number },
): { pcm: Buffer; truth: SpeakerTurn[] } {
  const { durationSec, turnSec, gapSec } = options;
  const random = seededRandom(options.seed ?? 1);
  const pcm = Buffer.alloc(bytesIn(durationSec));
  const reached = new Map<string, number>();
  const truth: SpeakerTurn[] = [];
  for (let at = 0; at < pcm.length; at += bytesIn(gapSec)) {
    const others = Object.keys(voices).filter((name) => name !== truth.at(-1)?.speaker);
    const speaker = others[Math.floor(random() * others.length)];
    const length = bytesIn(turnSec[0] + random() * (turnSec[1] - turnSec[0]));
    const from = (reached.get(speaker) ?? 0) % voices[speaker].length;
    const copied = Buffer.concat([voices[speaker], voices[speaker]]).copy(pcm, at, from, from + length);
    reached.set(speaker, from + copied);
    truth.push({ start: at / BYTES_PER_SEC, end: (at + copied) / BYTES_PER_SEC, speaker });
    at += copied;
  }
  return { pcm, truth };
}

/** Whether this ffmpeg can speak. */
export const hasFlite = async () => / flite /.test(String(await ffmpeg(['-filters'])));
