import { condition, continueAsNew, setCurrentDetails, setHandler, workflowInfo } from '@temporalio/workflow';
import type { WindowInput } from '../../activities/runner/make-window.js';
import { causeOf } from '../../src/domain/errors.js';
import { addEvidence, type Evidence, NO_EVIDENCE } from '../../src/domain/evidence.js';
import type { IndexJob, VoiceJob } from '../../src/domain/index-job.js';
import type { PassageSource } from '../../src/domain/passage.js';
import { isSpoken } from '../../src/domain/passage.js';
import { hintsOf } from '../../src/domain/request.js';
import type { StepReport } from '../../src/domain/run.js';
import { asMarkdown } from '../../src/domain/text.js';
import { formatSpan, overlaps, type Span, widen } from '../../src/domain/time.js';
import { addUsage, NO_USAGE, type Usage } from '../../src/domain/usage.js';
import { packWarnings, type Warning } from '../../src/domain/warnings.js';
import { EDGE_REACH_SEC, windowAt } from '../../src/domain/windows.js';
import { activities } from '../temporal/activities.js';
import { isSurvivable } from '../temporal/failures.js';
import { progressQuery } from '../temporal/messages.js';
import { mapLimited } from '../temporal/parallel.js';

/** The input of `indexRecording` as a child, and of each of its continuations. */
export interface IndexWork {
  job: IndexJob;
  soFar?: {
    done: number;
    usage: Usage;
    unread: Evidence['unread_windows'];
    /** Those that `unread` has no room for. */
    notListed?: Evidence['not_listed'];
    voicesFailure?: string;
  };
}

const WINDOWS_PER_HISTORY = 600;
const WINDOWS_WORTH_EMBEDDING = 20;
const SHARING_PAUSE_MS = { shortest: 5000, longest: 60_000 };
/** One window's voices keep several cores busy. */
const LOCAL_SLOTS_PER_VOICE_WINDOW = 3;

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
  const { recording, index, runId, background, refreshId, voices } = job;
  const windows = index.layers
    .flatMap((layer) =>
      (job.missing[layer.source] ?? []).map((window) => ({ layer, window, span: windowAt(layer.grid, window) })),
    )
    .sort((a, b) => a.span.start - b.span.start);
  const total = soFar.done + windows.length + (voices?.missing.length ?? 0);
  setCurrentDetails(`**Recording:** ${asMarkdown(recording.name, 200)}`);
  setHandler(progressQuery, () => ({
    state: 'running',
    stage: 'temporal_indexing',
    steps: [],
    windows: { done: soFar.done, total },
  }));

  const left: IndexJob['missing'] = {};
  const voicesLeft: number[] = [];
  let [started, voicesStarted] = [0, 0];
  const isHistoryFull = (): boolean =>
    started + voicesStarted >= WINDOWS_PER_HISTORY || workflowInfo().continueAsNewSuggested;
  const transcripts = index.layers.filter(isSpoken);
  const untranscribed = new Set(windows.filter(({ layer }) => transcripts.includes(layer)));
  const wordsOf = async (span: Span): Promise<void> => {
    for (const words of [...untranscribed].filter((other) => overlaps(other.span, span)))
      await condition(() => !untranscribed.has(words));
  };
  const read = async (wanted: (typeof windows)[number]): Promise<void> => {
    const { layer, window, span } = wanted;
    const caption = layer.source === 'caption';
    if (caption && job.captionsNeedWords) await wordsOf(span);
    if (isHistoryFull()) {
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
    const sum = addEvidence(
      { ...NO_EVIDENCE, unread_windows: soFar.unread, not_listed: soFar.notListed },
      report.evidence,
    );
    [soFar.unread, soFar.notListed] = [sum.unread_windows, sum.not_listed];
  };
  // An answer without speakers is better than none.
  const noteFailure = (error: unknown): void => {
    if (!isSurvivable(error)) throw error;
    soFar.voicesFailure = causeOf(error).message;
  };
  // After the window's words, which show whether anybody speaks there, and whether it is known who.
  const hear = async ({ key, speech }: VoiceJob, window: number): Promise<void> => {
    const span = windowAt(speech.grid, window);
    await wordsOf(widen(span, EDGE_REACH_SEC));
    if (soFar.voicesFailure === undefined) {
      if (isHistoryFull()) return void voicesLeft.push(window);
      voicesStarted += 1;
      await activities(`Hear the voices in ${formatSpan(span)}`)
        .detectVoices({ runId, background, recording, key, speech, window })
        .catch(noteFailure);
    }
    soFar.done += 1;
  };
  const captions = windows.filter(({ layer }) => layer.source === 'caption');
  const isServed = (source: PassageSource): boolean => source === 'speech' && job.parallel.speech !== undefined;
  const served = windows.filter(({ layer }) => isServed(layer.source));
  const local = windows.filter(({ layer }) => layer.source !== 'caption' && !isServed(layer.source));
  const embed = (summary: string, quiet?: boolean): Promise<void> =>
    activities(summary).embed({ runId, background, recording, index, quiet, skip: job.skipsEmbedding });
  const leftCount = (): number => Object.values(left).flat().length + voicesLeft.length;
  const embedOnTheWay = async (): Promise<void> => {
    const share = (): Promise<void> => embed('Make the finished windows searchable', true);
    if (job.isLong)
      return shareProgress(
        () => soFar.done,
        () => soFar.done + leftCount() === total,
        share,
      );
    // While the last windows are at work, so that little is left to do after them.
    await condition(() => started === windows.length || Object.keys(left).length > 0);
    if (started === windows.length && soFar.done >= WINDOWS_WORTH_EMBEDDING) await share();
  };
  await Promise.all([
    mapLimited(captions, job.parallel.model, read),
    mapLimited(local, job.parallel.local, read),
    job.parallel.speech && mapLimited(served, job.parallel.speech, read),
    embedOnTheWay(),
    voices &&
      mapLimited(voices.missing, Math.ceil(job.parallel.local / LOCAL_SLOTS_PER_VOICE_WINDOW), (window) =>
        hear(voices, window),
      ),
  ]);

  if (leftCount() > 0) {
    const rest = { ...job, missing: left, voices: voices && { ...voices, missing: voicesLeft } };
    await continueAsNew({ job: rest, soFar } satisfies IndexWork);
  }
  if (voices) {
    await activities('Tell the speakers apart')
      .groupVoices({ runId, background, recordingId: recording.id, key: voices.key, count: voices.count })
      .catch(noteFailure);
  }
  await embed('Make the index searchable');
  const evidence = { unread_windows: soFar.unread.sort((a, b) => a.start - b.start), not_listed: soFar.notListed };
  return { usage: soFar.usage, evidence, ...packWarnings(voiceWarnings(soFar.voicesFailure)) };
}

/** Calls `share` now and then, if more is done. The pauses grow, since each call reads all that there is. */
async function shareProgress(done: () => number, isOver: () => boolean, share: () => Promise<void>): Promise<void> {
  const { shortest, longest } = SHARING_PAUSE_MS;
  for (let [startedMs, shared] = [Date.now(), done()]; ; ) {
    await condition(isOver, Math.min(longest, Math.max(shortest, (Date.now() - startedMs) / 10)));
    await condition(() => isOver() || done() > shared);
    if (isOver()) return;
    shared = done();
    await share();
  }
}

function voiceWarnings(failure: string | undefined): Warning[] {
  const advice = 'the next run tries again, unless perception.speakers is false';
  return failure === undefined
    ? []
    : [{ code: 'step_failed', message: `Speakers could not be told apart by their voices; ${advice}. ${failure}` }];
}
