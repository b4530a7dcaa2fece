import { ChildWorkflowCancellationType, executeChild, sleep } from '@temporalio/workflow';
import type { IndexSurvey } from '../../activities/segment.js';
import type { Recording } from '../../src/domain/recording.js';
import { hintsOf, type IndexHints, type IndexRequest } from '../../src/domain/request.js';
import type { StepReport } from '../../src/domain/run.js';
import { asLabel, asMarkdown } from '../../src/domain/text.js';
import { formatSpan, type Span } from '../../src/domain/time.js';
import { packWarnings, warningsOf } from '../../src/domain/warnings.js';
import type { Run } from '../run/run.js';
import { activities } from '../temporal/activities.js';
import type { IndexWork } from './index-windows.js';

const LONGEST_POLL_MS = 300_000;

type Wanted = IndexHints & Pick<IndexRequest, 'sources' | 'refresh'>;

/**
 * Makes the windows of `range` that the store lacks. The indexing workflow's id is the index's own, so a second run
 * cannot start a twin: it watches the store fill, and takes over if the first run is cancelled.
 */
export async function ensureIndexed(run: Run, recording: Recording, range: Span, wanted: Wanted): Promise<IndexSurvey> {
  const { sources, refresh } = wanted;
  const input = { ...run.caller, recording, range, ...hintsOf(wanted), sources, refresh };
  const survey = async (summary: string): Promise<IndexSurvey> => activities(summary).segment(input);

  run.stage = 'segmentation';
  let { found } = await run.step('segment', `Find what is indexed of ${formatSpan(range)}`, async (call) => ({
    found: await call.segment(input),
  }));

  run.stage = 'temporal_indexing';
  const summary = found.job ? `Index ${asLabel(recording.name)}` : 'Use the stored index';
  const { indexed } = await run.step('index', summary, async () => {
    const startedMs = Date.now();
    let made: StepReport = {};
    while (found.job) {
      run.indexWorkflowId = found.workflowId;
      const own = await index(found.workflowId, { job: found.job }, summary);
      if (!own) await sleep(Math.min(LONGEST_POLL_MS, 500 + (Date.now() - startedMs) / 20));
      found = await survey(own ? 'Take stock of the index' : 'See how far another run has indexed');
      if (own) {
        made = own;
        break;
      }
    }
    run.indexWorkflowId = undefined;
    const { job: _, evidence, warnings, warning_codes, ...indexed } = found;
    return {
      indexed,
      usage: made.usage,
      evidence: { ...evidence, ...made.evidence },
      ...packWarnings([{ warnings, warning_codes }, made].flatMap(warningsOf)),
    };
  });
  return indexed;
}

/** Undefined if another run is indexing the recording. */
async function index(workflowId: string, work: IndexWork, summary: string): Promise<StepReport | undefined> {
  try {
    return await executeChild<(work: IndexWork) => Promise<StepReport>>('indexRecording', {
      workflowId,
      args: [work],
      staticSummary: asMarkdown(summary, 120),
      cancellationType: ChildWorkflowCancellationType.WAIT_CANCELLATION_COMPLETED,
    });
  } catch (error) {
    if (error instanceof Error && error.name === 'WorkflowExecutionAlreadyStartedError') return undefined;
    throw error;
  }
}
