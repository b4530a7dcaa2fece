import { citationsOf, type Draft } from '../../src/domain/draft.js';
import { type LibraryInput, libraryInputSchema } from '../../src/domain/library.js';
import type { Findings, LibraryPlan } from '../../src/domain/library-plan.js';
import { parseInput, type RunOrigin } from '../../src/domain/request.js';
import type { Result } from '../../src/domain/result.js';
import { asLabel } from '../../src/domain/text.js';
import { ReviewGate } from '../analyze/review-gate.js';
import { expectTurn } from '../analyze/turn.js';
import { Run } from '../run/run.js';
import { compose } from './compose.js';
import { libraryEditor } from './editor.js';
import { type Asking, questionAll } from './question-all.js';
import { libraryResultOf } from './result.js';

/** Answers one question from many recordings. */
export async function askLibrary(input: LibraryInput, origin?: RunOrigin): Promise<Result> {
  // With nothing but a question, it asks the whole library.
  const run = new Run('ask', { library: true, ...input }, origin);
  const gate = new ReviewGate(run);
  const myTurn = expectTurn(run);

  return run.execute(async () => {
    const request = parseInput(libraryInputSchema, input);
    await myTurn();
    const { plan } = await run.step('plan', `Find the recordings for: ${asLabel(request.query, 90)}`, (call) =>
      call.planLibrary({ ...run.caller, request, thread: run.origin.thread }),
    );
    const { collection: _, recordings: __, ...modes } = request;
    const { draft, findings } = await answerUntilAccepted(run, gate, plan, {
      ...run.caller,
      request: modes,
      question: plan.question,
    });
    return libraryResultOf(run, plan, findings, draft);
  });
}

async function answerUntilAccepted(
  run: Run,
  gate: ReviewGate,
  plan: LibraryPlan,
  asking: Asking,
): Promise<{ draft: Draft; findings: Findings }> {
  const findings = await questionAll(run, plan, asking);
  const draft = await compose(run, plan, asking, findings);
  const outcome = await gate.review({ ...plan, editor: libraryEditor(run, plan, findings) }, draft);
  if ('accepted' in outcome) return { draft: outcome.accepted, findings };

  const [best] = citationsOf(draft);
  const members = plan.members.map((member) =>
    best && member.id === best.recording_id
      ? { ...member, rejected: [...(member.rejected ?? []), { start: best.start, end: best.end }] }
      : member,
  );
  const feedback = [...(asking.feedback ?? []), `A reviewer rejected the last draft: ${outcome.comment}`];
  return answerUntilAccepted(run, gate, { ...plan, members }, { ...asking, feedback });
}
