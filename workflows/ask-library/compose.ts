import type { AnswerContext } from '../../src/domain/answer-context.js';
import { type Draft, roundScore } from '../../src/domain/draft.js';
import { draftOf, factsOf, listDraft, pointsDraft } from '../../src/domain/library-draft.js';
import type { Answered, Findings, LibraryPlan } from '../../src/domain/library-plan.js';
import type { Statement } from '../../src/domain/statement.js';
import { checkClaims } from '../answering/claims.js';
import type { Run } from '../run/run.js';
import { mapLimited } from '../temporal/parallel.js';
import type { Asking } from './question-all.js';

const MOST_FACTS_EACH = 3;
/** The share of its facts that a prompt passes on, while there are too many for one. */
const KEPT_SHARE = 1 / 4;
/** How sure a refusal is if every recording was examined, and if search chose which. */
const REFUSAL_CONFIDENCE = { every: 0.7, best: 0.5 };

/** One draft from what the recordings hold. */
export async function compose(run: Run, plan: LibraryPlan, asking: Asking, findings: Findings): Promise<Draft> {
  const { answered } = findings;
  const { question, total, factsAtOnce } = plan;
  const threshold = plan.settings.review.confidence_threshold;
  const [best, ...others] = answered;
  if (!best) return refusal(plan, findings);
  const list = (): Draft => listDraft(answered, total, factsAtOnce ? MOST_FACTS_EACH : 1, threshold);
  if (question.kind === 'list') return list();
  if (!factsAtOnce) return question.kind === 'pointed' ? bestQuotes(best, others, threshold) : list();
  if (others.length === 0) return question.kind === 'pointed' ? best.draft : list();

  const { context } = await run.step('open', 'Gather the findings', (call) =>
    call.openRecording({ ...asking, member: best, composing: true }),
  );
  const all = answered.flatMap(({ draft }) => factsOf(draft));
  const facts = await narrowDown(run, context, all, factsAtOnce, plan.parallel);
  const { points } = await run.step('compose', `Compose one answer from ${answered.length} recordings`, (call) =>
    call.reason({ ...context, task: 'combine', facts }),
  );
  if (points.length === 0) return list();
  const draft = pointsDraft(points, facts, threshold);
  return (await checkClaims(run, context, draft, ({ restsOn }) => restsOn !== undefined)).draft;
}

/** Has the model pick the facts that matter, a promptful at a time, until they fit one. */
async function narrowDown(
  run: Run,
  context: AnswerContext,
  facts: Statement[],
  atOnce: number,
  parallel: number,
): Promise<Statement[]> {
  if (facts.length <= atOnce) return facts;
  const count = Math.ceil(facts.length / atOnce);
  const size = Math.ceil(facts.length / count);
  const shares = Array.from({ length: count }, (_, i) => facts.slice(i * size, (i + 1) * size));
  const keep = Math.max(Math.floor(atOnce * KEPT_SHARE), Math.floor(atOnce / count));
  const kept = await mapLimited(shares, parallel, async (share) => {
    const { points } = await run.step('weigh', `Weigh ${share.length} of ${facts.length} findings`, (call) =>
      call.reason({ ...context, stream: false, task: 'combine', facts: share, keep }),
    );
    const picked = [...new Set(points.flatMap((point) => point.facts))].flatMap((place) => share[place] ?? []);
    return (picked.length > 0 ? picked : share).slice(0, keep);
  });
  return narrowDown(run, context, kept.flat(), atOnce, parallel);
}

function bestQuotes(best: Answered, others: Answered[], threshold: number): Draft {
  const more = others.flatMap(({ draft }) => factsOf(draft).slice(0, 1));
  return draftOf([...factsOf(best.draft), ...more], threshold);
}

function refusal({ total, members }: LibraryPlan, { examined, failed }: Findings): Draft {
  const everyOne = members.length === total;
  const where = everyOne
    ? `in ${examined === 1 ? 'the one recording that was' : `the ${examined} recordings that were`} examined.`
    : `in the ${examined} recordings that match the question best, of ${total}. To have each one examined, ask "Which recordings mention …?"`;
  const confidence = roundScore(REFUSAL_CONFIDENCE[everyOne ? 'every' : 'best'] * (1 - failed.length / total));
  return { answered: false, statements: [], text: `No answer was found ${where}`, confidence };
}
