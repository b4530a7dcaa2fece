import { ChildWorkflowCancellationType, executeChild } from '@temporalio/workflow';
import { SonicError } from '../../src/domain/errors.js';
import type { LibraryRequest } from '../../src/domain/library.js';
import { draftOf, factsOf } from '../../src/domain/library-draft.js';
import type { Answered, Findings, LibraryPlan, SharedQuestion } from '../../src/domain/library-plan.js';
import { overviewOf } from '../../src/domain/response.js';
import type { Statement } from '../../src/domain/statement.js';
import { asLabel, asSummary } from '../../src/domain/text.js';
import type { Caller } from '../../src/domain/work-context.js';
import type { Run } from '../run/run.js';
import { quickActivities } from '../temporal/activities.js';
import { mapLimited } from '../temporal/parallel.js';
import type { askRecordings } from './ask-recordings.js';

/** All that a recording is asked with. */
export interface Asking extends Caller {
  request: LibraryRequest;
  question: SharedQuestion;
  feedback?: string[];
}

/** More recordings than this share the child workflows, so that the run's own history hardly grows with the library. */
const MOST_CHILDREN = 50;
const MOST_STREAMED = 20;

/** Questions the plan's recordings, a bounded number at a time. */
export async function questionAll(run: Run, plan: LibraryPlan, asking: Asking): Promise<Findings> {
  run.stage = plan.mode === 'direct' ? 'direct' : 'reasoning';
  const { members } = plan;
  const round = run.steps.length;
  const size = Math.ceil(members.length / MOST_CHILDREN);
  const starts = Array.from({ length: Math.ceil(members.length / size) }, (_, i) => i * size);
  const show = asking.request.stream ? streamOf(run) : undefined;
  const parts = await mapLimited(starts, plan.parallel, async (start) => {
    const own = members.slice(start, start + size);
    const which = size === 1 ? asLabel(own[0]?.name ?? '') : `recordings ${start + 1} to ${start + own.length}`;
    const summary = `Question ${which}${size === 1 ? `, ${start + 1}` : ''} of ${members.length}`;
    const { findings } = await run.step('question', summary, () =>
      executeChild<typeof askRecordings>('askRecordings', {
        workflowId: `${run.id}-step${round}-from${start + 1}`,
        args: [own, asking],
        staticSummary: asSummary(summary),
        cancellationType: ChildWorkflowCancellationType.WAIT_CANCELLATION_COMPLETED,
      }),
    );
    await show?.(findings.answered);
    return findings;
  });

  const examined = parts.reduce((sum, part) => sum + part.examined, 0);
  const failed = [...parts.flatMap((part) => part.failed), ...plan.unsearched];
  const [first] = failed;
  if (examined === 0 && first) throw new SonicError(`No recording could be examined. ${first.name}: ${first.reason}`);
  const answered = parts.flatMap((part) => part.answered);
  return { examined, failed, answered: bestFirst(answered, plan) };
}

/** With no model to judge, an answer to a pointed question counts only if search found it about as apt as the best. */
function bestFirst(answered: Answered[], { question, factsAtOnce }: LibraryPlan): Answered[] {
  if (question.kind !== 'pointed') return answered.toSorted((a, b) => b.draft.confidence - a.draft.confidence);
  return answered.filter(({ isClose }, i) => factsAtOnce || isClose || i === 0);
}

/** Shows each recording's best fact as it is found, one write at a time. */
function streamOf(run: Run): (more: Answered[]) => Promise<void> {
  const facts: Statement[] = [];
  let written = Promise.resolve();
  return (more) => {
    const fresh = more.flatMap(({ draft }) => factsOf(draft).slice(0, 1)).slice(0, MOST_STREAMED - facts.length);
    if (fresh.length === 0) return Promise.resolve();
    facts.push(...fresh);
    const text = overviewOf(draftOf(facts, 1));
    written = written.then(() => quickActivities('Show what has been found').showText({ ...run.caller, text }));
    return written;
  };
}
