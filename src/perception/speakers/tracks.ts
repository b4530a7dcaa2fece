import { SAMPLE_RATE } from '../../domain/recording.js';
import { mergeSpans, type Span } from '../../domain/time.js';
import type { InferSpeakers } from './models.js';

/** What the segmentation model takes for one speaker, for as long as it can follow them. */
export interface Track {
  turns: Span[];
  /** The parts of the turns in which nobody else speaks. */
  alone: Span[];
}

const CHUNK_SAMPLES = 10 * SAMPLE_RATE;
const FRAME_SAMPLES = 270;
/** Frame `i` is centred on sample 270 i + 495. */
const FIRST_FRAME_SAMPLE = 495 - FRAME_SAMPLES / 2;
/** Chunks overlap by at least half, so that a speaker can be followed from each into the next. */
const MAX_STEP_FRAMES = 296;
/** The speakers of each of the model's classes. */
const CLASSES = [[], [0], [1], [2], [0, 1], [0, 2], [1, 2]];
const SPEAKERS = [0, 1, 2];
/** Two chunks' speakers are the same if they share this much of the time of the one who says less there. */
const MIN_SHARED = 0.5;
/** The expected number of speakers from which one, and two, are believed. The model misses far more than it invents. */
const LEAST_EXPECTED = [0.4, 1.25];

/** For each frame from `first` on, the probability that somebody speaks. */
interface Activity {
  first: number;
  values: number[];
}

/** Finds who speaks when in some sound, without knowing one person again after a silence of some seconds. */
export async function findTracks(samples: Float32Array, infer: InferSpeakers): Promise<Track[]> {
  const lastFrame = Math.max(0, Math.ceil((samples.length - CHUNK_SAMPLES) / FRAME_SAMPLES));
  const steps = Math.ceil(lastFrame / MAX_STEP_FRAMES);
  const chunks = await Promise.all(
    Array.from({ length: steps + 1 }, async (_, step) => {
      const first = Math.round((lastFrame * step) / Math.max(1, steps));
      const chunk = new Float32Array(CHUNK_SAMPLES);
      chunk.set(samples.subarray(first * FRAME_SAMPLES, first * FRAME_SAMPLES + CHUNK_SAMPLES));
      return speakersOf(await infer('speaker_segmentation', chunk), first);
    }),
  );
  const frames = Math.floor((samples.length - FIRST_FRAME_SAMPLE) / FRAME_SAMPLES);
  const speaking = whoSpeaks(follow(chunks), Math.max(0, frames));
  const spansWhere = (holds: (tracks: number[]) => boolean): Span[] =>
    mergeSpans(
      speaking.flatMap((tracks, frame) => (holds(tracks) ? { start: secOf(frame), end: secOf(frame + 1) } : [])),
    );
  return [...new Set(speaking.flat())].map((track) => ({
    turns: spansWhere((tracks) => tracks.includes(track)),
    alone: spansWhere((tracks) => tracks.length === 1 && tracks[0] === track),
  }));
}

const secOf = (frame: number): number => (FIRST_FRAME_SAMPLE + frame * FRAME_SAMPLES) / SAMPLE_RATE;

function speakersOf(logProbabilities: Float32Array, first: number): Activity[] {
  return SPEAKERS.map((speaker) => ({
    first,
    values: Array.from({ length: logProbabilities.length / CLASSES.length }, (_, frame) =>
      CLASSES.reduce(
        (sum, speakers: number[], i) =>
          speakers.includes(speaker) ? sum + Math.exp(logProbabilities[frame * CLASSES.length + i] as number) : sum,
        0,
      ),
    ),
  }));
}

/** Each chunk numbers its speakers in its own way. This gives them numbers that hold from chunk to chunk. */
function follow(chunks: Activity[][]): Map<number, Activity>[] {
  const followed: Map<number, Activity>[] = [];
  let trackCount = 0;
  for (const speakers of chunks) {
    const pairs = [...(followed.at(-1) ?? [])]
      .flatMap(([track, earlier]) => speakers.map((later) => ({ track, later, frames: sharedFrames(earlier, later) })))
      .filter(({ frames }) => frames > 0)
      .sort((a, b) => b.frames - a.frames);
    const tracks = new Map<number, Activity>();
    const unpaired = new Set(speakers);
    for (const { track, later } of pairs) if (!tracks.has(track) && unpaired.delete(later)) tracks.set(track, later);
    for (const speaker of unpaired) tracks.set(trackCount++, speaker);
    followed.push(tracks);
  }
  return followed;
}

/** In how many frames both speak; none if that is too little to take them for one person. */
function sharedFrames(earlier: Activity, later: Activity): number {
  const before = earlier.values.slice(later.first - earlier.first).map((value) => value > 0.5);
  const after = later.values.slice(0, before.length).map((value) => value > 0.5);
  const count = (frames: boolean[]): number => frames.filter(Boolean).length;
  const shared = count(before.map((speaks, i) => speaks && after[i] === true));
  return shared >= MIN_SHARED * Math.min(count(before), count(after)) ? shared : 0;
}

/** The tracks that speak in each frame. Chunks vote, each with most weight at its middle, where it hears both sides. */
function whoSpeaks(chunks: Map<number, Activity>[], frames: number): number[][] {
  const activities = chunks.flatMap((tracks) => [...tracks]);
  return Array.from({ length: frames }, (_, frame) => {
    const votes = new Map<number, number>();
    let allWeight = 0;
    for (const [track, { first, values }] of activities) {
      if (frame < first || frame >= first + values.length) continue;
      const value = values[frame - first] as number;
      const weight = Math.min(frame - first + 1, first + values.length - frame);
      votes.set(track, (votes.get(track) ?? 0) + weight * value);
      allWeight += weight / SPEAKERS.length;
    }
    const expected = [...votes.values()].reduce((sum, vote) => sum + vote / allWeight, 0);
    const count = LEAST_EXPECTED.filter((least) => expected >= least).length;
    return [...votes]
      .sort((a, b) => b[1] - a[1])
      .slice(0, count)
      .map(([track]) => track);
  });
}
