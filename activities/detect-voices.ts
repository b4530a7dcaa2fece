import pLimit from 'p-limit';
import type { VoiceJob } from '../src/domain/index-job.js';
import type { Layer } from '../src/domain/passage.js';
import type { Recording } from '../src/domain/recording.js';
import { clampSpan, overlaps, type Span, widen } from '../src/domain/time.js';
import { EDGE_REACH_SEC, windowAt, windowsIn } from '../src/domain/windows.js';
import type { Caller, WorkContext } from '../src/domain/work-context.js';
import { hashOf } from '../src/files/hash.js';
import { readSound } from '../src/media/sound.js';
import { printVoices } from '../src/perception/speakers/print-voices.js';
import { needsVoices, turnsOf } from '../src/store/labels/labels.js';
import { Timeline } from '../src/store/labels/timeline.js';
import { READS_AT_ONCE, type Store } from '../src/store/store.js';
import { VoicePrints } from '../src/store/voice-prints.js';
import { basisOf } from './group-voices.js';
import type { ActivityServices } from './runner/services.js';

/** Raise it when a change alters the prints: they are then made again. */
const PRINTS_VERSION = 1;
/** Heard beyond a window's edges, so that a turn which they cut is still long enough to know. */
const MARGIN_SEC = 2;

export interface DetectVoicesInput extends Caller, Pick<VoiceJob, 'key' | 'speech'> {
  recording: Recording;
  window: number;
}

/** Stores the prints of the voices in one window, unless a transcript or the channels say who speaks there. */
export async function detectVoices(
  { store, perception, settings, countWindow }: ActivityServices,
  { recording, key, speech, window }: DetectVoicesInput,
  work: WorkContext,
): Promise<void> {
  const prints = new VoicePrints(store, recording.id, key);
  if (await prints.read(window)) return countWindow('voices', 'stored');
  const lines = await linesInNeed(store, recording.id, speech, [window]);
  const span = windowAt(speech.grid, window);
  if (!lines.some((line) => overlaps(line, span))) return;
  const heard = clampSpan(widen(span, MARGIN_SEC), { start: 0, end: recording.durationSec });
  const { pcm } = await readSound(recording, heard, { ...work, limits: settings.limits });
  await prints.write(window, await printVoices({ pcm, startSec: heard.start, lines }, span, perception.inferFor(work)));
  countWindow('voices', 'made');
}

/** What is left to do on the voices in some windows of speech, if anything. `untranscribed` may yet need them. */
export async function voiceJobFor(
  { store, perception, settings }: ActivityServices,
  given: { recordingId: string; speech: Layer; windows: number[]; untranscribed: number[]; count?: number },
): Promise<VoiceJob | undefined> {
  const { recordingId, speech, untranscribed } = given;
  const setting = settings.perception.speakers;
  if (setting === false && given.count === undefined) return undefined;
  const models = ['speaker_segmentation', 'speaker_embedding'] as const;
  const key = hashOf([PRINTS_VERSION, await Promise.all(models.map((model) => perception.identify(model)))]);
  const stored = await new VoicePrints(store, recordingId, key).windows();
  const unprinted = given.windows.filter((window) => !stored.includes(window));
  const lines = await linesInNeed(store, recordingId, speech, unprinted);
  const missing = unprinted.filter((window) => {
    const span = windowAt(speech.grid, window);
    return untranscribed.includes(window) || lines.some((line) => overlaps(line, span));
  });

  const grouped = await store.voices(recordingId);
  const job = { key, speech, missing, count: given.count ?? grouped?.count };
  const outdated = stored.length > 0 && grouped?.basis !== basisOf(job, stored, settings);
  return missing.length > 0 || outdated ? job : undefined;
}

/** The transcribed lines in and around `windows` whose speakers only the voices can tell. */
async function linesInNeed(store: Store, recordingId: string, speech: Layer, windows: number[]): Promise<Span[]> {
  if (windows.length === 0) return [];
  const subtitles = (await store.entry(recordingId))?.layers.filter(({ source }) => source === 'subtitles') ?? [];
  const named = new Timeline(turnsOf(await store.storedPassages(recordingId, subtitles)));
  const around = (window: number): number[] =>
    windowsIn(speech.grid, widen(windowAt(speech.grid, window), EDGE_REACH_SEC));
  const near = [...new Set(windows.flatMap(around))];
  const contents = await pLimit(READS_AT_ONCE).map(near, (window) => store.readWindow(recordingId, speech, window));
  return contents.flatMap((content) => content?.passages ?? []).filter((line) => needsVoices(line, named));
}
