import { ChildWorkflowCancellationType, executeChild, patched, sleep, workflowInfo } from '@temporalio/workflow';
import type { IndexSurvey } from '../../activities/segment.js';
import { SetupError } from '../../src/domain/errors.js';
import { addEvidence, NO_EVIDENCE } from '../../src/domain/evidence.js';
import type { IndexRef } from '../../src/domain/passage.js';
import type { Recording } from '../../src/domain/recording.js';
import { hintsOf, type IndexHints, type IndexRequest } from '../../src/domain/request.js';
import type { StepReport } from '../../src/domain/run.js';
import { asLabel, asSummary } from '../../src/domain/text.js';
import { formatSpan, type Span } from '../../src/domain/time.js';
import { addUsage, NO_USAGE } from '../../src/domain/usage.js';
import { packWarnings, warningsOf } from '../../src/domain/warnings.js';
import type { Run } from '../run/run.js';
import { activities } from '../temporal/activities.js';
import type { IndexWork } from './index-windows.js';

const LONGEST_POLL_MS = 300_000;
/** For windows that are neither stored nor unread. NFS may say "no such file" for a minute after one was written. */
const PAUSES_FOR_LOST_SEC = [1, 5, 20, 45];
const LOST_NOTICE = 'Waiting for finished windows to show in SONIC_HOME, which can take a minute on a shared disk';

type Wanted = IndexHints & Pick<IndexRequest, 'sources' | 'refresh'> & { query?: string };
/** Does something beside a long indexing, and gives its outcome. */
type Meanwhile = <T>(index: IndexRef, indexing: Promise<T>) => Promise<T>;

/** Makes the windows of `range` that the store lacks, and gives the index once it has all that can be read. */
export async function ensureIndexed(
  run: Run,
  recording: Recording,
  range: Span,
  wanted: Wanted,
  meanwhile?: Meanwhile,
): Promise<IndexSurvey> {
  const { sources, refresh, query } = wanted;
  const queue = workflowInfo().taskQueue;
  const input = { ...run.caller, recording, range, ...hintsOf(wanted), sources, refresh, query, queue };

  run.stage = 'segmentation';
  const { found } = await run.step('segment', `Find what is indexed of ${formatSpan(range)}`, async (call) => ({
    found: await call.segment(input),
  }));

  run.stage = 'temporal_indexing';
  const summary = found.job ? `Index ${asLabel(recording.name)}` : 'Use the stored index';
  const { indexed } = await run.step('index', summary, async () => {
    const filling = fillIndex(run, found, (why) => activities(why).segment(input), summary);
    const { survey, made } = await (found.job?.isLong && meanwhile ? meanwhile(found.index, filling) : filling);
    const { job: _, evidence, warnings, warning_codes, ...indexed } = survey;
    return {
      indexed,
      usage: made.usage,
      evidence: addEvidence(addEvidence(NO_EVIDENCE, evidence), made.evidence),
      ...packWarnings([{ warnings, warning_codes }, made].flatMap(warningsOf)),
    };
  });
  return indexed;
}

/**
 * The indexing workflow's id is the index's own, so a second run cannot start a twin: it watches the store fill, and
 * takes over if the first run ends. What its own pass leaves missing, a run tries again.
 */
async function fillIndex(
  run: Run,
  first: IndexSurvey,
  takeStock: (summary: string) => Promise<IndexSurvey>,
  summary: string,
): Promise<{ survey: IndexSurvey; made: StepReport }> {
  const startedMs = Date.now();
  let survey = first;
  let made: StepReport = {};
  for (let passes = 0; survey.job; ) {
    run.indexWorkflowId = survey.workflowId;
    const own = await index(
      survey.workflowId,
      { job: survey.job },
      passes > 0 ? 'Try the missing windows again' : summary,
    );
    if (!own) await sleep(Math.min(LONGEST_POLL_MS, 500 + (Date.now() - startedMs) / 20));
    survey = await takeStock(own ? 'Take stock of the index' : 'See how far another run has indexed');
    if (!own) continue;
    passes += 1;
    made = { ...own, usage: addUsage(made.usage ?? NO_USAGE, own.usage) };
    const missing = countMissing(survey);
    if (missing === 0 || !patched('retry-missing-windows')) break;
    const lost = missing - countUnread(own.evidence);
    if (lost <= 0 && passes > 1) break;
    if (lost > 0 && passes > PAUSES_FOR_LOST_SEC.length) throw lostWindows(lost, run.name);
    if (lost > 0) await run.waitFor(LOST_NOTICE, sleep(1000 * (PAUSES_FOR_LOST_SEC[passes - 1] ?? 0)));
  }
  run.indexWorkflowId = undefined;
  // Another run may have read what this one could not.
  return { survey, made: countMissing(survey) > 0 ? made : { ...made, evidence: undefined } };
}

function countMissing({ job }: IndexSurvey): number {
  return Object.values(job?.missing ?? {}).flat().length;
}

function countUnread({ unread_windows = [], not_listed }: StepReport['evidence'] = {}): number {
  return unread_windows.length + (not_listed?.unread_windows ?? 0);
}

function lostWindows(count: number, name: string): SetupError {
  return new SetupError(
    `The index of ${name} is not whole: SONIC_HOME lacks ${count} of the windows that were made. ` +
      'Check that all workers share one SONIC_HOME and have the same settings, then run the command again.',
  );
}

/** Undefined if another run is indexing the recording. */
async function index(workflowId: string, work: IndexWork, summary: string): Promise<StepReport | undefined> {
  try {
    return await executeChild<(work: IndexWork) => Promise<StepReport>>('indexRecording', {
      workflowId,
      args: [work],
      staticSummary: asSummary(summary),
      cancellationType: ChildWorkflowCancellationType.WAIT_CANCELLATION_COMPLETED,
    });
  } catch (error) {
    if (error instanceof Error && error.name === 'WorkflowExecutionAlreadyStartedError') return undefined;
    throw error;
  }
}
