import {
  ApplicationFailure,
  ChildWorkflowCancellationType,
  executeChild,
  patched,
  workflowInfo,
} from '@temporalio/workflow';
import type { AnswerContext, Finding } from '../../src/domain/answer-context.js';
import { citationsOf, type Draft } from '../../src/domain/draft.js';
import { causeOf } from '../../src/domain/errors.js';
import { addExamined, type Examined, NOTHING_EXAMINED } from '../../src/domain/examined.js';
import { responseOf } from '../../src/domain/response.js';
import type { ModeFields } from '../../src/domain/result.js';
import type { StepReport } from '../../src/domain/run.js';
import { asLabel, asSummary } from '../../src/domain/text.js';
import type { Journal } from '../run/journal.js';
import { isSurvivable } from '../temporal/failures.js';
import { type Drafted, writeDraft } from './drafting.js';

type Outcome = { finding: Finding; examined?: Examined } | { error: string };

/** Splits the question, answers each part in a child workflow once those it depends on are done, and composes. */
export async function answerInSteps(journal: Journal, context: AnswerContext): Promise<Drafted> {
  const { parts } = await journal.step('decompose', 'Split the question', (call) =>
    call.reason({ ...context, task: 'decompose' }),
  );
  const round = journal.steps.length;

  const outcomes = new Map<number, Promise<Outcome>>();
  for (const { step, question } of parts) {
    const answerPart = async (): Promise<Outcome> => {
      const earlier = await Promise.all(step.depends_on.flatMap((id) => outcomes.get(id) ?? []));
      const mode = context.reasoning ? 'chain_of_thought' : 'direct';
      const part: AnswerContext = {
        ...context,
        question,
        mode,
        findings: findingsOf(earlier),
        digests: undefined,
        stream: false,
        mayAsk: false,
      };
      const summary = `Sub-question ${step.step_id}: ${asLabel(step.query)}`;
      try {
        const { draft } = await journal.step(`part${step.step_id}`, summary, () =>
          executeChild<(context: AnswerContext) => Promise<StepReport & { draft: Draft }>>('subQuestion', {
            workflowId: `${workflowInfo().workflowId}-step${round}-part${step.step_id}`,
            args: [part],
            staticSummary: asSummary(summary),
            cancellationType: ChildWorkflowCancellationType.WAIT_CANCELLATION_COMPLETED,
          }),
        );
        return {
          finding: { query: step.query, response: responseOf(draft), citations: citationsOf(draft) },
          examined: draft.examined,
        };
      } catch (error) {
        if (!isSurvivable(error)) throw error;
        const { type, message } = causeOf(error);
        // The other parts would meet it too.
        if (type === 'SetupError' && patched('end-at-setup-error')) throw error;
        journal.warn('step_failed', `Sub-question ${step.step_id} failed: ${message}`);
        return { error: message };
      }
    };
    outcomes.set(step.step_id, answerPart());
  }

  const settled = await Promise.all(outcomes.values());
  const findings = findingsOf(settled);
  const executed: ModeFields['steps_executed'] = {};
  for (const [i, { step }] of parts.entries()) {
    const outcome = settled[i] ?? { error: '' };
    const said = 'finding' in outcome ? { result: outcome.finding.response } : outcome;
    executed[`step_${step.step_id}`] = { action: step.action, description: step.description, ...said };
  }
  if (findings.length === 0) {
    throw ApplicationFailure.nonRetryable(
      `Every sub-question failed. ${Object.values(executed)[0]?.error}`,
      'SonicError',
    );
  }
  const examined = settled.reduce(
    (all, outcome) => addExamined(all, 'finding' in outcome ? outcome.examined : {}),
    NOTHING_EXAMINED,
  );
  const informed = { ...context, findings, examined };
  const draft = await writeDraft(journal, informed, 'compose', 'Compose the answer', {});
  const fields = { multi_step_plan: parts.map(({ step }) => step), steps_executed: executed };
  return { draft: { ...draft, fields }, context: informed };
}

function findingsOf(outcomes: Outcome[]): Finding[] {
  return outcomes.flatMap((outcome) => ('finding' in outcome ? outcome.finding : []));
}
