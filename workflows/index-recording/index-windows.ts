import { condition, continueAsNew, setCurrentDetails, setHandler, workflowInfo } from '@temporalio/workflow';
import type { WindowInput } from '../../activities/runner/make-window.js';
import type { Evidence } from '../../src/domain/evidence.js';
import type { IndexJob } from '../../src/domain/index-job.js';
import type { PassageSource } from '../../src/domain/passage.js';
import { hintsOf } from '../../src/domain/request.js';
import type { StepReport } from '../../src/domain/run.js';
import { asMarkdown } from '../../src/domain/text.js';
import { formatSpan, overlaps } from '../../src/domain/time.js';
import { addUsage, NO_USAGE, type Usage } from '../../src/domain/usage.js';
import { windowAt } from '../../src/domain/windows.js';
import { activities } from '../temporal/activities.js';
import { progressQuery } from '../temporal/messages.js';
import { mapLimited } from '../temporal/parallel.js';

/** The input of `indexRecording` as a child, and of each of its continuations. */
export interface IndexWork {
  job: IndexJob;
  soFar?: { done: number; usage: Usage; unread: Evidence['unread_windows'] };
}

const WINDOWS_PER_HISTORY = 600;
const WINDOWS_WORTH_EMBEDDING = 20;

const READERS = {
  caption: ['Caption', 'captionSegment'],
  speech: ['Transcribe', 'transcribeSegment'],
  screen_text: ['Read the screen', 'readScreen'],
  subtitles: ['Read the subtitles', 'readSubtitles'],
} as const satisfies Record<PassageSource, readonly [string, string]>;

/** Captions the missing windows in parallel, beside the local work on them. */
export async function indexWindows({
  job,
  soFar = { done: 0, usage: NO_USAGE, unread: [] },
}: IndexWork): Promise<StepReport> {
  const { recording, index, runId, background, refreshId } = job;
  const windows = index.layers
    .flatMap((layer) =>
      (job.missing[layer.source] ?? []).map((window) => ({ layer, window, span: windowAt(layer.grid, window) })),
    )
    .sort((a, b) => a.span.start - b.span.start);
  const total = soFar.done + windows.length;
  setCurrentDetails(`**Recording:** ${asMarkdown(recording.name, 200)}`);
  setHandler(progressQuery, () => ({
    state: 'running',
    stage: 'temporal_indexing',
    steps: [],
    windows: { done: soFar.done, total },
  }));

  const left: IndexJob['missing'] = {};
  let started = 0;
  const transcripts = index.layers.filter(({ source }) => source === 'speech' || source === 'subtitles');
  const untranscribed = new Set(windows.filter(({ layer }) => transcripts.includes(layer)));
  const read = async (wanted: (typeof windows)[number]): Promise<void> => {
    const { layer, window, span } = wanted;
    const caption = layer.source === 'caption';
    if (caption && job.captionsNeedWords) {
      for (const words of [...untranscribed].filter((other) => overlaps(other.span, span)))
        await condition(() => !untranscribed.has(words));
    }
    if (started >= WINDOWS_PER_HISTORY || workflowInfo().continueAsNewSuggested) {
      left[layer.source] = [...(left[layer.source] ?? []), window];
      untranscribed.delete(wanted);
      return;
    }
    started += 1;
    const [verb, activity] = READERS[layer.source];
    const input: WindowInput = {
      runId,
      background,
      recording,
      layer,
      window,
      ...hintsOf(job),
      ...(caption && { transcripts, refreshId }),
    };
    const report = await activities(`${verb} ${formatSpan(span)}`)[activity](input);
    untranscribed.delete(wanted);
    soFar.done += 1;
    soFar.usage = addUsage(soFar.usage, report.usage);
    soFar.unread.push(...(report.evidence?.unread_windows ?? []));
  };
  const captions = windows.filter(({ layer }) => layer.source === 'caption');
  const local = windows.filter(({ layer }) => layer.source !== 'caption');
  const embed = (summary: string): Promise<void> => activities(summary).embed({ runId, background, recording, index });
  // While the last windows are at work, so that little is left to do after them.
  const embedEarly = async (): Promise<void> => {
    await condition(() => started === windows.length || Object.keys(left).length > 0);
    if (started === windows.length && soFar.done >= WINDOWS_WORTH_EMBEDDING)
      await embed('Make the finished windows searchable');
  };
  await Promise.all([
    mapLimited(captions, job.parallel.model, read),
    mapLimited(local, job.parallel.local, read),
    embedEarly(),
  ]);

  if (Object.keys(left).length > 0) await continueAsNew({ job: { ...job, missing: left }, soFar } satisfies IndexWork);
  await embed('Make the index searchable');
  return { usage: soFar.usage, evidence: { unread_windows: soFar.unread.sort((a, b) => a.start - b.start) } };
}
