import { type Recording, SAMPLE_RATE, type Size } from '../../domain/recording.js';
import { shownOf } from '../../domain/senses.js';
import { formatSpan, lengthOf, roundSec, type Span } from '../../domain/time.js';
import type { Warning } from '../../domain/warnings.js';
import type { MediaWorkContext } from '../../media/ffmpeg.js';
import { denseFrames, frameSize, sampleFrames } from '../../media/frames.js';
import { withoutRepeats } from '../../media/repeated-frames.js';
import { readSound, toWav } from '../../media/sound.js';
import type { PromptPart } from '../../model/prompt.js';
import { MORE_CONTEXT, type PromptBudget } from './prompt-budget.js';

export interface MediaRequest {
  span: Span;
  /** Stills are decoded at even steps and each labelled with its time; frames are keyframes where those suffice. */
  kind: 'frames' | 'stills';
  maxFrames: number;
  /** Frames too are decoded at even steps, since keyframes may be too few to show a brief event. */
  even?: boolean;
  /** 0 asks for no sound. */
  maxSoundSec?: number;
  /** Leaves out each frame that looks like the one before it. */
  skipRepeats?: boolean;
  /** Of the budget that is left. */
  share: number;
}

// The first is enough to read a slide. vLLM scales anything under the second back up, so smaller saves nothing.
const FRAME_PIXELS = [640 * 360, 512 * 288];
const SHORTEST_SOUND_SEC = 0.1;
const REPEATS_NOTE = 'Frames that look like the one before them are left out.';

export const FEW_FRAMES: Warning = {
  code: 'prompt_shortened',
  message: `The model's context had room for fewer than half of the frames that it should see. ${MORE_CONTEXT}`,
};

/** A span's own frames and sound, as much of them as the budget holds. */
export async function readFootage(
  recording: Recording,
  request: MediaRequest,
  budget: PromptBudget,
  work: MediaWorkContext,
): Promise<PromptPart[]> {
  const { allowance } = budget;
  const { span, kind } = request;
  const allowed = budget.leftTokens * request.share;

  const shown = shownOf(recording, allowance.senses);

  // Frames are what exhausts a GPU, so a shrinking request keeps its sound for as long as it has frames to give up.
  const soundScale = shown.picture ? Math.min(1, allowance.scale * 4) : allowance.scale;
  const audibleSec = shown.sound ? lengthOf(span) : 0;
  let soundSec = Math.min(audibleSec * soundScale, request.maxSoundSec ?? audibleSec, allowance.maxSoundSec);
  while (soundSec >= SHORTEST_SOUND_SEC && allowance.countSound(soundSec) > allowed * (shown.picture ? 0.6 : 1))
    soundSec *= 0.9;
  if (soundSec < SHORTEST_SOUND_SEC) soundSec = 0;
  const soundTokens = soundSec > 0 ? allowance.countSound(soundSec) : 0;

  const wanted = Math.min(allowance.maxFrames, Math.max(1, Math.round(request.maxFrames * allowance.scale)));
  const fitIn = (tokens: number, most: number) =>
    recording.video &&
    fitFrames(recording.video, most, (count, size) => allowance.countFrames(kind, count, size) <= tokens - soundTokens);
  // One frame may take more than its share, or a small context would never show the picture.
  const fit =
    fitIn(allowed, wanted) ?? (request.share > 0.5 ? fitIn(budget.leftTokens * 0.9, Math.min(1, wanted)) : undefined);

  // A request that had to shrink is reported as such.
  if (shown.picture && allowance.scale === 1 && (fit?.count ?? 0) < wanted / 2) budget.warnings.push(FEW_FRAMES);

  const [picture, sound] = await Promise.all([
    fit &&
      (kind === 'stills' || request.even
        ? denseFrames(recording, span, fit, work)
        : sampleFrames(recording, span, { maxFrames: fit.count, size: fit.size }, work)),
    soundSec > 0 ? readSound(recording, { start: span.start, end: span.start + soundSec }, work) : undefined,
  ]);

  const parts: PromptPart[] = [];
  budget.note({ damaged: [...(picture?.damaged ?? []), ...(sound?.damaged ?? [])] });
  if (fit && picture && picture.frames.length > 0) {
    const frames = request.skipRepeats ? await withoutRepeats(picture.frames) : picture.frames;
    parts.push({ type: kind, frames, size: fit.size });
    if (frames.length < picture.frames.length) parts.push({ type: 'text', text: REPEATS_NOTE });
    budget.leftTokens -= allowance.countFrames(kind, frames.length, fit.size);
    budget.note({ frames: frames.length });
    budget.noteExamined({ watched: [{ start: span.start, end: span.end, frames: picture.frames.length }] });
  }
  const heardSec = roundSec((sound?.pcm.length ?? 0) / 2 / SAMPLE_RATE);
  if (sound && heardSec >= SHORTEST_SOUND_SEC) {
    parts.push({ type: 'sound', wav: toWav(sound.pcm), span: { start: span.start, end: span.start + heardSec } });
    budget.leftTokens -= soundTokens;
    budget.note({ audio_seconds: heardSec });
    budget.noteExamined({ heard: [{ start: span.start, end: span.start + heardSec }] });
  }
  if (soundSec < audibleSec - 1 && request.maxSoundSec !== 0) {
    budget.warnings.push({
      code: 'sound_not_heard',
      message: `The model did not hear ${formatSpan({ start: span.start + soundSec, end: span.end })}: the request had no room for that sound.`,
    });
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
