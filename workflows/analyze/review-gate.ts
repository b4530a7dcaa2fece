import { condition, getExternalWorkflowHandle, log, patched, setHandler, workflowInfo } from '@temporalio/workflow';
import { type Plan, withFeedback, withNotes } from '../../src/domain/answer-context.js';
import type { Draft } from '../../src/domain/draft.js';
import { ConflictError, InputError, messageOf } from '../../src/domain/errors.js';
import type { Citation } from '../../src/domain/passage.js';
import { parseInput } from '../../src/domain/request.js';
import { type Decision, decisionSchema, describeVerdict, type Hold, type Verdict } from '../../src/domain/review.js';
import type { StepReport } from '../../src/domain/run.js';
import { asMarkdown } from '../../src/domain/text.js';
import { formatSpan } from '../../src/domain/time.js';
import type { AskPerson } from '../answering/drafting.js';
import type { Run } from '../run/run.js';
import { failOnBadInput, isSurvivable } from '../temporal/failures.js';
import { heldSignal, reviewSignal, reviewUpdate } from '../temporal/messages.js';
import { listAsWaiting } from './awaiting-review.js';
import type { Editor } from './editor.js';
import { shownAnswerOf } from './result.js';

const VERDICTS = { approve: 'approved', edit: 'edited', reject: 'rejected', reply: 'replied' } as const;

/** Citations on the run's page in the Temporal UI. */
const MOST_SHOWN = 30;

const HOW_TO = {
  draft: '`{"decision":"approve"}`, `{"decision":"edit","response":"…"}` or `{"decision":"reject","comment":"…"}`',
  question: '`{"decision":"reply","response":"…"}`',
};

/** What the gate must know of the question that a draft answers. */
export interface Reviewed extends Pick<Plan, 'review' | 'settings'> {
  question: { query: string };
  /** What else the reviewer should know. */
  note?: string;
  editor: Editor;
}

/** Where a run waits for a person. Waiting is a Temporal timer or condition, so it holds no worker. */
export class ReviewGate {
  private readonly history: Verdict[] = [];
  /** Of every draft that was shown, since an edit may go back to an earlier one. */
  private readonly cited: Citation[] = [];
  private verdict?: Verdict;
  private editor?: Editor;

  constructor(private readonly run: Run) {
    const description = `Decides on a waiting run: ${HOW_TO.draft}, or ${HOW_TO.question}.`;
    setHandler(reviewUpdate, (sent) => this.accept(failOnBadInput(() => this.validate(sent))), {
      validator: (sent) => failOnBadInput(() => this.checkTimes(this.validate(sent))),
      description,
    });
    setHandler(reviewSignal, (sent) => this.acceptSignal(sent), { description });
  }

  /** Holds the draft if the run's policy says so. */
  async review(context: Reviewed, draft: Draft): Promise<{ accepted: Draft } | { comment: string }> {
    const reason = this.reasonToHold(context, draft);
    if (reason === undefined) return { accepted: draft };
    const shown = shownAnswerOf(draft);
    this.cited.push(...shown.citations);
    this.editor = context.editor;
    const why = [reason, context.note].filter(Boolean).join(' ');
    const verdict = await this.wait(context, { kind: 'draft', reason: why, draft: shown });
    if (verdict.decision === 'rejected') return { comment: verdict.comment ?? '' };
    if (verdict.decision === 'unreviewed')
      this.run.warn('person_timed_out', 'Nobody reviewed this answer before review.timeout passed.');

    const { response: edit, ...decided } = verdict;
    const review = {
      ...decided,
      history: this.history.slice(0, -1),
      ...(edit !== undefined && { draft: shown.response }),
    };
    const final = edit === undefined ? draft : await context.editor.draftFrom(edit, draft, this.cited);
    return { accepted: { ...final, fields: { ...draft.fields, review } } };
  }

  /** Puts the agent's question to the person, once a run. */
  readonly ask: AskPerson = async (context, question) => {
    const { response } = await this.wait(context, {
      kind: 'question',
      reason: 'The agent found the question ambiguous.',
      question,
    });
    if (response === undefined)
      this.run.warn('person_timed_out', `Nobody replied in time to the agent's question: ${question}`);
    const reply = response ?? '(No reply. Take the likeliest reading.)';
    const told = withFeedback(
      withNotes(context, `You asked the person: ${question}`),
      `You asked the person a question. They replied: ${reply}`,
    );
    return { reply, context: { ...told, mayAsk: false } };
  };

  private reasonToHold({ review, settings }: Reviewed, { confidence }: Draft): string | undefined {
    const threshold = settings.review.confidence_threshold;
    if (this.history.some(({ decision }) => decision === 'rejected')) return 'This is a new attempt after a rejection.';
    if (review === 'always') return 'Every answer of this run is held for review.';
    if (review === 'unsure' && confidence < threshold) return `Its confidence, ${confidence}, is below ${threshold}.`;
    return undefined;
  }

  private async wait(
    context: Pick<Reviewed, 'settings' | 'question'>,
    shown: Omit<Hold, 'round' | 'since'>,
  ): Promise<Verdict> {
    const { run } = this;
    const { timeout: timeoutSec } = context.settings.review;
    const [name, summary] =
      shown.kind === 'draft' ? ['review', 'Wait for a review'] : ['clarify', "Wait for the person's reply"];
    const stageBefore = run.stage;
    run.stage = 'review';
    const { verdict } = await run.step<StepReport & { verdict: Verdict }>(name, summary, async () => {
      const expires_at = timeoutSec === undefined ? undefined : new Date(Date.now() + timeoutSec * 1000).toISOString();
      this.verdict = undefined;
      const hold = { ...shown, round: this.history.length + 1, since: new Date().toISOString(), expires_at };
      const waiting = { run_id: run.id, recording: run.name, query: context.question.query, reason: hold.reason };
      const unlist = patched('list-waiting-runs') ? await listAsWaiting(waiting, hold) : undefined;
      await this.show(hold);
      const decided = (): boolean => this.verdict !== undefined;
      await (timeoutSec === undefined ? condition(decided) : condition(decided, timeoutSec * 1000));
      this.verdict ??= { decision: 'unreviewed', by: null, at: new Date().toISOString() };
      await this.show(undefined);
      await unlist?.(this.verdict);
      return { verdict: this.verdict };
    });
    run.stage = stageBefore;
    this.history.push(verdict);
    return verdict;
  }

  private async show(hold: Hold | undefined): Promise<void> {
    const { run } = this;
    run.hold = hold;
    run.state = hold ? 'waiting' : 'running';
    run.describe(hold && detailsOf(hold));
    await run.save(hold ? 'List the run as waiting' : 'List the run as running');
    const { parent } = workflowInfo();
    if (!parent || !run.origin.notifyParent) return;
    try {
      await getExternalWorkflowHandle(parent.workflowId).signal(heldSignal, {
        runId: run.id,
        held: hold !== undefined,
      });
    } catch (error) {
      if (!isSurvivable(error)) throw error;
      log.info('The parent workflow has ended, so it was not told of the hold.');
    }
  }

  private validate(sent: unknown): Decision {
    const decision = parseInput(decisionSchema, typeof sent === 'string' ? { decision: sent } : sent, 'decision');
    const { hold, id } = this.run;
    if (!hold || this.verdict) {
      const why = this.verdict ? describeVerdict(this.verdict) : 'it is still at work';
      throw new ConflictError(`Run ${id} is not waiting for a person: ${why}.`);
    }
    if (decision.round !== undefined && decision.round !== hold.round) {
      throw new ConflictError(
        `That decision is about round ${decision.round}, but run ${id} has moved on to round ${hold.round}.`,
      );
    }
    if ((decision.decision === 'reply') !== (hold.kind === 'question')) {
      const wanted =
        hold.kind === 'question' ? 'a reply to its question' : 'its draft to be approved, edited or rejected';
      throw new InputError(`Run ${id} is waiting for ${wanted}.`);
    }
    return decision;
  }

  /** Apart from `validate`, which replays: release 1.0 accepted any time. */
  private checkTimes(decision: Decision): void {
    if (decision.decision === 'edit') this.editor?.checkMarks(decision.response, this.cited);
  }

  private accept({ decision, by, round: _, ...words }: Decision): Verdict {
    this.run.refused = undefined;
    this.verdict = { decision: VERDICTS[decision], by: by ?? null, at: new Date().toISOString(), ...words };
    return this.verdict;
  }

  private acceptSignal(sent: unknown): void {
    try {
      const decision = this.validate(sent);
      if (decision.decision === 'edit' && patched('check-edits')) this.checkTimes(decision);
      this.accept(decision);
    } catch (error) {
      const { run } = this;
      run.refused = messageOf(error);
      run.describe(`${run.hold ? detailsOf(run.hold) : ''}\n\n**Signal refused:** ${asMarkdown(run.refused, 500)}`);
      log.warn(`A review signal was refused. ${run.refused}`);
    }
  }
}

function detailsOf({ kind, reason, draft, question }: Hold): string {
  const citations = (draft?.citations ?? [])
    .slice(0, MOST_SHOWN)
    .map(
      (cited) =>
        `- ${cited.name ? `${asMarkdown(cited.name)}, ` : ''}${formatSpan(cited)}, ${cited.verified ? '' : 'un'}verified: ${asMarkdown(cited.quote, 200)}`,
    );
  return [
    `**Waiting for a person.** ${reason}`,
    `**${draft ? 'Draft' : 'The agent asks'}:** ${asMarkdown(draft?.response ?? question ?? '', 3000)}`,
    citations.join('\n'),
    `Send the update or signal \`review\` with ${HOW_TO[kind]}.`,
  ].join('\n\n');
}
