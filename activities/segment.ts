import { resolve } from 'node:path';
import { ENGINES } from '../src/agent/engines/engines.js';
import { captionWarnings } from '../src/agent/steps/caption.js';
import { addEvidence, NO_EVIDENCE } from '../src/domain/evidence.js';
import type { IndexJob } from '../src/domain/index-job.js';
import type { IndexRef, Layer, PassageSource } from '../src/domain/passage.js';
import type { Recording } from '../src/domain/recording.js';
import { hintsOf, type IndexHints } from '../src/domain/request.js';
import type { StepReport } from '../src/domain/run.js';
import { joinScreenText } from '../src/domain/screen-text.js';
import { shownOf } from '../src/domain/senses.js';
import { lengthOf, type Span } from '../src/domain/time.js';
import { packWarnings, type Warning, warningsOf } from '../src/domain/warnings.js';
import { LONG_SEC, perceptionGrid, windowsOf } from '../src/domain/windows.js';
import type { Caller, WorkContext } from '../src/domain/work-context.js';
import { hashOf } from '../src/files/hash.js';
import { endpointsOf } from '../src/model/address.js';
import { languageCode } from '../src/perception/speech/languages.js';
import { correctionWarnings } from '../src/store/correct.js';
import { isCurrent } from '../src/store/formats.js';
import type { LayerContents } from '../src/store/store.js';
import { voiceJobFor } from './detect-voices.js';
import { fetchModelsFor } from './fetch-models.js';
import { subtitlesLayer } from './read-subtitles.js';
import type { ActivityServices } from './runner/services.js';
import { NOT_TRANSCRIBED, subtitlesWillDo } from './subtitles-will-do.js';
import { speechLayer } from './transcribe-segment.js';

export interface SegmentInput extends Caller, IndexHints {
  recording: Recording;
  range: Span;
  sources?: PassageSource[];
  refresh?: boolean;
  /** The question that the index is for, if any. */
  query?: string;
  /** The task queue of the run that asks. */
  queue?: string;
}

export interface IndexSurvey extends StepReport {
  index: IndexRef;
  /** How many passages each source holds in the range. */
  passages: Record<string, number>;
  /** Shared by the runs of one task queue that need this index. Another queue may have no worker, or a dead server. */
  workflowId: string;
  /** Absent when nothing is missing. */
  job?: IndexJob;
}

/** Windows beyond those that the model is working on, so that the next ones' media are ready when a slot frees. */
const WINDOWS_AHEAD = 4;

const NOTHING_TO_REFRESH: Warning = {
  code: 'mode_unavailable',
  message:
    'Nothing was refreshed: captions need a model that sees or hears, and a recording of at least temporal_index.min_duration_sec.',
};

/** Cuts the range into windows, and finds which of them the store lacks. */
export async function segment(
  services: ActivityServices,
  given: SegmentInput,
  work: WorkContext,
): Promise<IndexSurvey> {
  const { store, settings, perception } = services;
  const { runId, background, recording, range } = given;
  const subtitles = given.subtitles && resolve(given.subtitles);
  const language = given.language && languageCode(given.language);
  const hints = { ...hintsOf(given), subtitles, language };
  const all = await layersOf(services, { ...given, ...hints }, work);
  if (!work.dryRun) await fetchModelsFor(services, given, all, work);
  const sparesSpeech = await subtitlesWillDo(services, { ...given, ...hints }, all, work);
  const layers = all.filter(({ source }) => source !== 'speech' || !sparesSpeech);
  const missing: IndexJob['missing'] = {};
  const passages: Record<string, number> = {};
  const warnings: Warning[] = sparesSpeech ? [NOT_TRANSCRIBED] : [];
  const refreshId = given.refresh ? runId : undefined;
  if (given.refresh && !layers.some(({ source }) => source === 'caption')) warnings.push(NOTHING_TO_REFRESH);
  if (given.sources?.includes('caption') ?? true) warnings.push(...(await captionWarnings(services, recording, work)));
  let evidence = NO_EVIDENCE;
  let storedWindows = 0;
  const read: LayerContents = new Map();
  for (const layer of layers) {
    const stored = await store.readLayer(recording.id, layer);
    read.set(layer, stored);
    storedWindows += stored.size;
    const windows = windowsOf(layer, range);
    const contents = windows.flatMap((window) => stored.get(window) ?? []);
    const wanted = windows.filter(
      (window) => !isCurrent(stored.get(window), layer.source === 'caption' ? refreshId : undefined),
    );
    if (wanted.length > 0) missing[layer.source] = wanted;
    passages[layer.source] = joinScreenText(contents.flatMap((content) => content.passages)).length;
    evidence = contents.reduce((sum, content) => addEvidence(sum, content.evidence), evidence);
    warnings.push(...contents.flatMap(warningsOf));
  }
  // Other runs join an index that has begun, so it must not begin with a wrong URL.
  if (missing.speech && !work.dryRun) await perception.speechServer?.ready(work);
  await store.catalog(recording, layers, read);
  const whole = layers.filter(({ source }) => !missing[source]);
  warnings.push(...(await correctionWarnings(store, { recordingId: recording.id, layers: whole }, range)));
  const speech = layers.find(({ source }) => source === 'speech');
  const voices =
    speech &&
    (await voiceJobFor(services, {
      recordingId: recording.id,
      speech,
      windows: windowsOf(speech, range),
      untranscribed: missing.speech ?? [],
      count: given.speakers,
    }));

  const index = { recordingId: recording.id, layers };
  const endpoints = Math.max(1, endpointsOf(settings).length);
  const parallel = {
    model: settings.temporal_index.max_parallel * endpoints + WINDOWS_AHEAD,
    local: perception.cores + 1,
    speech: perception.speechServer?.parallel,
  };
  const captioner = layers.some(({ source }) => source === 'caption') ? services.model : undefined;
  const captionsNeedWords = captioner !== undefined && !shownOf(recording, await captioner.senses(work)).sound;
  const manner = {
    parallel,
    refreshId,
    captionsNeedWords,
    isLong: lengthOf(range) >= LONG_SEC && Object.values(missing).flat().length > 1,
    skipsEmbedding: given.sources !== undefined,
  };
  const job =
    voices || Object.keys(missing).length > 0
      ? { runId, background, recording, index, missing, voices, ...hints, ...manner }
      : undefined;
  return {
    index: { ...index, windows: storedWindows },
    passages,
    workflowId: `index-${recording.id}-${hashOf([all, store.home, given.queue], 8)}`,
    job,
    evidence,
    ...packWarnings(warnings),
  };
}

async function layersOf(services: ActivityServices, input: SegmentInput, work: WorkContext): Promise<Layer[]> {
  const { settings, engine, perception } = services;
  const { recording, sources } = input;
  const { durationSec, video, audio } = recording;
  const wanted = (source: PassageSource): boolean => sources?.includes(source) ?? true;
  const layers: Layer[] = [];

  const captions = wanted('caption') && (await ENGINES[engine].captionLayer(services, recording, work));
  if (captions) layers.push(captions);
  const grid = perceptionGrid(durationSec);
  if (audio && settings.perception.speech && wanted('speech')) layers.push(await speechLayer(services, input, work));
  if (video && settings.perception.screen_text && wanted('screen_text')) {
    layers.push({ source: 'screen_text', key: await perception.keyOf('screen_text'), grid });
  }
  const subtitles = wanted('subtitles') && (await subtitlesLayer(services, input, work));
  if (subtitles) layers.push(subtitles);
  return layers;
}
