import type { Plan } from '../../domain/answer-context.js';
import type { Draft } from '../../domain/draft.js';
import { checkMarks, draftFromText } from '../../domain/edited-draft.js';
import type { EngineName } from '../../domain/engine.js';
import { InputError } from '../../domain/errors.js';
import type { Recording } from '../../domain/recording.js';
import type { AnalyzeRequest, Fork } from '../../domain/request.js';
import type { Verdict } from '../../domain/review.js';
import type { RunRecord, SavedStep } from '../../domain/run.js';
import type { Settings } from '../../domain/settings.js';
import { makePlan } from './plan.js';

export interface Restored {
  steps: SavedStep[];
  draft?: Draft;
}

type Output = { recording?: Recording; plan?: Plan; draft?: Draft; verdict?: Verdict } | undefined;

const outputOf = (step: SavedStep | undefined): Output => step?.output as Output;
const same = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);

/** The steps before `fork.from` that still hold for the changed request. */
export function restoreSteps(
  original: RunRecord,
  request: AnalyzeRequest,
  fork: Fork,
  worker: { settings: Settings; engine: EngineName },
): Restored {
  const find = (id: string): Output => outputOf(original.steps.find((step) => step.id === id));
  const [recording, before] = [find('probe')?.recording, find('plan')?.plan];
  // An approval was given to the original's draft, and never passes to a fork's.
  const final = (step: SavedStep): boolean =>
    ['approved', 'edited', 'unreviewed'].includes(outputOf(step)?.verdict?.decision ?? '');
  let steps = original.steps.filter(
    (step) => step.number < fork.from && step.output !== undefined && step.id !== 'cleanup' && !final(step),
  );
  if (!recording || !before) {
    if (fork.draft !== undefined)
      throw new InputError(`Run ${fork.run} ended before it had a plan, so it has no draft to replace.`);
    return { steps };
  }

  const replanned = makePlan(request, recording, worker, {
    memory: before.question.memory,
    previousQuery: before.question.previousTopic,
  });
  const { question } = replanned.plan;
  const asked = same([question.query, question.choices], [before.question.query, before.question.choices]);
  // A follow-up's range came from its thread, which the fork is not part of.
  if (asked && before.question.follows && !question.ranged) replanned.plan.question = before.question;
  const ranged = same(replanned.plan.question.range, before.question.range);
  const answering = steps.find((step) => outputOf(step)?.draft);
  if (answering && !(asked && ranged)) {
    throw new InputError(
      `Step ${answering.number} (${answering.id}) already answered the old question. To change the question or its range, fork from step ${answering.number} or earlier.`,
    );
  }
  const indexing = ['segment', 'index', 'outline'];
  if (!ranged || replanned.plan.engine !== before.engine) steps = steps.filter(({ id }) => !indexing.includes(id));
  // Another mode or draft has other claims, to which the original's checks and decisions do not apply.
  if (fork.draft !== undefined || replanned.plan.mode !== before.mode) {
    steps = steps.filter(({ id }) => ['download', 'probe', 'plan', ...indexing].includes(id));
  }
  steps = steps.map((step) => (step.id === 'plan' ? { ...step, output: replanned } : step));

  checkMarks(fork.draft ?? '', recording.durationSec);
  const shown =
    original.hold?.draft ?? (original.result && 'citations' in original.result ? original.result : undefined);
  const draft =
    fork.draft === undefined ? undefined : draftFromText(fork.draft, shown?.citations ?? [], recording.durationSec);
  return { steps, draft };
}
