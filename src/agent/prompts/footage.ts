import { type Recording, SAMPLE_RATE, type Size } from '../../domain/recording.js';
import { formatSpan, lengthOf, roundSec, type Span } from '../../domain/time.js';
import type { MediaTask } from '../../media/ffmpeg.js';
import { denseFrames, frameSize, sampleFrames } from '../../media/frames.js';
import { readSound, toWav } from '../../media/sound.js';
import type { PromptPart } from '../../model/prompt.js';
import type { Room } from './prompt-budget.js';

export interface Wish {
  span: Span;
  /** Stills are decoded at even steps and each labelled with its time; frames are keyframes where those suffice. */
  kind: 'frames' | 'stills';
  maxFrames: number;
  maxSoundSec?: number;
  /** Of the room that is left. */
  share: number;
}

// The first is enough to read a slide. vLLM scales anything under the second back up, so smaller saves nothing.
const FRAME_PIXELS = [640 * 360, 512 * 288];
const SHORTEST_SOUND_SEC = 0.1;

/** A span's own frames and sound, as much of them as the room holds. */
export async function footage(recording: Recording, wish: Wish, room: Room, task: MediaTask): Promise<PromptPart[]> {
  const { budget } = room;
  const { span, kind } = wish;
  const allowed = room.leftTokens * wish.share;

  // Frames are what exhausts a GPU, so a shrinking request keeps its sound for as long as it has frames to give up.
  const soundScale = recording.video ? Math.min(1, budget.scale * 4) : budget.scale;
  const audibleSec = recording.audio && budget.maxSoundSec > 0 ? lengthOf(span) : 0;
  let soundSec = Math.min(audibleSec * soundScale, wish.maxSoundSec ?? audibleSec, budget.maxSoundSec);
  while (soundSec >= SHORTEST_SOUND_SEC && budget.countSound(soundSec) > allowed * (recording.video ? 0.6 : 1))
    soundSec *= 0.9;
  if (soundSec < SHORTEST_SOUND_SEC) soundSec = 0;
  const soundTokens = soundSec > 0 ? budget.countSound(soundSec) : 0;

  const wanted = Math.min(budget.maxFrames, Math.max(1, Math.round(wish.maxFrames * budget.scale)));
  const fit =
    recording.video &&
    fitFrames(recording.video, wanted, (count, size) => budget.countFrames(kind, count, size) <= allowed - soundTokens);

  const [picture, sound] = await Promise.all([
    fit &&
      (kind === 'stills'
        ? denseFrames(recording, span, fit, task)
        : sampleFrames(recording, span, { maxFrames: fit.count, size: fit.size }, task)),
    soundSec > 0 ? readSound(recording, { start: span.start, end: span.start + soundSec }, task) : undefined,
  ]);

  const parts: PromptPart[] = [];
  room.note({ damaged: [...(picture?.damaged ?? []), ...(sound?.damaged ?? [])] });
  if (fit && picture && picture.frames.length > 0) {
    parts.push({ type: kind, frames: picture.frames, size: fit.size });
    room.leftTokens -= budget.countFrames(kind, picture.frames.length, fit.size);
    room.note({ frames: picture.frames.length });
  }
  const heardSec = roundSec((sound?.pcm.length ?? 0) / 2 / SAMPLE_RATE);
  if (sound && heardSec >= SHORTEST_SOUND_SEC) {
    parts.push({ type: 'sound', wav: toWav(sound.pcm), span: { start: span.start, end: span.start + heardSec } });
    room.leftTokens -= soundTokens;
    room.note({ audio_seconds: heardSec });
  }
  if (soundSec < audibleSec - 1) {
    room.warnings.push(
      `The model did not hear ${formatSpan({ start: span.start + soundSec, end: span.end })}: the request had no room for that sound.`,
    );
  }
  return parts;
}

/** Gives up sharpness before it gives up frames. */
function fitFrames(
  video: Size,
  wanted: number,
  fits: (count: number, size: Size) => boolean,
): { count: number; size: Size } | undefined {
  const sizes = FRAME_PIXELS.map((pixels) => frameSize(video, pixels));
  for (let count = wanted; count > 0; count--) {
    const size = sizes.find((candidate) => fits(count, candidate));
    if (size) return { count, size };
  }
  return undefined;
}

export function frameTimesOf(parts: readonly PromptPart[]): number[] {
  return parts.flatMap((part) => ('frames' in part ? part.frames.map((frame) => frame.timeSec) : []));
}
