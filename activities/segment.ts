import { resolve } from 'node:path';
import { PROMPT_VERSION } from '../src/agent/prompts/instructions.js';
import { addEvidence, NO_EVIDENCE } from '../src/domain/evidence.js';
import type { IndexJob } from '../src/domain/index-job.js';
import type { IndexRef, Layer, PassageSource } from '../src/domain/passage.js';
import type { Recording } from '../src/domain/recording.js';
import type { Cost } from '../src/domain/run.js';
import { joinScreenText } from '../src/domain/screen-text.js';
import { type Span, widen } from '../src/domain/time.js';
import { captionGrid, EDGE_REACH_SEC, perceptionGrid, windowsIn } from '../src/domain/windows.js';
import type { Caller, Task } from '../src/domain/work-context.js';
import { hashOf } from '../src/files/hash.js';
import { languageCode } from '../src/perception/speech/languages.js';
import { findSubtitles } from '../src/transcripts/find-subtitles.js';
import { attend } from './runner/run-activity.js';
import type { Dependencies } from './runner/services.js';

interface SegmentInput extends Caller {
  recording: Recording;
  range: Span;
  subtitles?: string;
  language?: string;
  sources?: PassageSource[];
}

export interface Segmented extends Cost {
  index: IndexRef;
  /** How many passages each source holds in the range. */
  passages: Record<string, number>;
  /** Shared by all the runs that need this index. */
  workflowId: string;
  /** Absent when nothing is missing. */
  job?: IndexJob;
}

export type Segment = (input: SegmentInput) => Promise<Segmented>;

/** Windows beyond those that the model is working on, so that the next ones' media are ready when a slot frees. */
const WINDOWS_AHEAD = 4;

/** Cuts the range into windows, and finds which of them the store lacks. */
export function createSegment(dependencies: Dependencies): Segment {
  const { store, settings, perception } = dependencies;
  return (given) =>
    attend(given, async (task) => {
      const { runId, background, recording, range } = given;
      const subtitles = given.subtitles && resolve(given.subtitles);
      const language = given.language && languageCode(given.language);
      const layers = await layersOf(dependencies, { ...given, subtitles, language }, task);
      const missing: IndexJob['missing'] = {};
      const passages: Record<string, number> = {};
      const warnings = new Set<string>();
      let evidence = NO_EVIDENCE;
      for (const layer of layers) {
        const stored = await store.readLayer(recording.id, layer);
        const windows = windowsIn(layer.grid, widen(range, layer.source === 'speech' ? EDGE_REACH_SEC : 0));
        const parts = windows.flatMap((window) => stored.get(window) ?? []);
        if (parts.length < windows.length) missing[layer.source] = windows.filter((window) => !stored.has(window));
        passages[layer.source] = joinScreenText(parts.flatMap((part) => part.passages)).length;
        evidence = parts.reduce((sum, part) => addEvidence(sum, part.evidence), evidence);
        for (const warning of parts.flatMap((part) => part.warnings ?? [])) warnings.add(warning);
      }
      await store.catalog(recording, layers);

      const index = { recordingId: recording.id, layers };
      const endpoints = settings.model.vllm_base_url?.split(',').length ?? 1;
      const parallel = {
        model: settings.temporal_index.max_parallel * endpoints + WINDOWS_AHEAD,
        local: perception.cores + 1,
      };
      const job =
        Object.keys(missing).length > 0
          ? { runId, background, recording, index, missing, subtitles, language, parallel }
          : undefined;
      return {
        index,
        passages,
        workflowId: `index-${recording.id}-${hashOf([layers, store.home], 8)}`,
        job,
        evidence,
        warnings: [...warnings],
      };
    });
}

async function layersOf(
  { settings, model, perception }: Dependencies,
  input: SegmentInput,
  task: Task,
): Promise<Layer[]> {
  const { recording, sources } = input;
  const { durationSec, video, audio } = recording;
  const wanted = (source: PassageSource): boolean => sources?.includes(source) ?? true;
  const layers: Layer[] = [];

  const {
    temporal_index: windows,
    model: { media_format: format },
  } = settings;
  if (model && wanted('caption') && durationSec >= windows.min_duration_sec && (video || format === 'video')) {
    const grid = captionGrid(durationSec, windows);
    const key = hashOf([
      await model.name(task),
      PROMPT_VERSION,
      format,
      grid.count,
      windows.max_frames_per_segment,
      windows.caption_max_tokens,
    ]);
    layers.push({ source: 'caption', key, grid });
  }
  const grid = perceptionGrid(durationSec);
  if (audio && settings.perception.speech && wanted('speech')) {
    layers.push({ source: 'speech', key: await perception.keyOf('speech', input.language), grid });
  }
  if (video && settings.perception.screen_text && wanted('screen_text')) {
    layers.push({ source: 'screen_text', key: await perception.keyOf('screen_text'), grid });
  }
  if ((settings.perception.subtitles || input.subtitles) && wanted('subtitles')) {
    const found = await findSubtitles(recording, input.subtitles, { ...task, limits: settings.limits });
    if (found) layers.push({ source: 'subtitles', key: found.key, grid: { durationSec, count: 1 } });
  }
  return layers;
}
