import { LONGEST_LOOK_SEC, MOST_VIEWS } from '../agent/prompts/answer-instructions.js';
import { type AgentServices, shownToModel } from '../agent/services.js';
import { answerWithModel } from '../agent/steps/answer.js';
import { decompose } from '../agent/steps/decompose.js';
import { look } from '../agent/steps/look.js';
import { score } from '../agent/steps/score.js';
import { checkStatements } from '../agent/steps/second-look.js';
import { type AnswerContext, type DraftTurn, type Move, withNotes } from '../domain/answer-context.js';
import { abilitiesOf } from '../domain/engine.js';
import type { EstimateStep } from '../domain/estimate.js';
import type { Statement } from '../domain/statement.js';
import { clampSpan, lengthOf, type Span, widen } from '../domain/time.js';
import type { WorkContext } from '../domain/work-context.js';
import { type Assumptions, USUAL_ACTIONS, USUAL_SUB_QUESTIONS } from './assumptions.js';
import { type Charge, chargeFor, times, totalOf, upToRequest } from './bill.js';
import { filler } from './foreseen-index.js';
import { summaryCost } from './summary-cost.js';

/** As in workflows/answering/drafting.ts: three moments, each with a first look, four windows and a closer look. */
const MOST_NARROWING_LOOKS = 3 * (1 + 4 + 1);

/**
 * What answering costs. It counts the steps as workflows/answering takes them, and has each real step build its prompt,
 * with filler wherever the model's own words would stand.
 */
export class AnswerCost {
  private readonly shared = new Map<string, Promise<Charge[]>>();

  constructor(
    private readonly services: AgentServices,
    private readonly assumed: Assumptions,
    private readonly work: WorkContext,
  ) {}

  async of(given: AnswerContext): Promise<Charge[]> {
    const { question, mode, reflect } = given;
    const summarizes = question.type === 'summarization' && !question.aspect && abilitiesOf(given).summarize;
    const summary = summarizes ? await summaryCost(this.services, given, this.assumed, this.work) : undefined;
    const context = { ...given, digests: summary?.digests };
    const charges = summary?.charges ?? [];
    if (mode === 'multi_step') charges.push(...(await this.inSteps(context)));
    else charges.push(...(await this.inOne(context, mode === 'chain_of_thought')));
    if (reflect) charges.push(...(await this.reflection(mode === 'multi_step' ? this.withFindings(context) : context)));
    return charges;
  }

  private async inOne(context: AnswerContext, reasons: boolean): Promise<Charge[]> {
    if (!reasons) return [...(await this.draft(context, { mayView: true })), ...(await this.narrowing(context))];
    const { max_reasoning_steps: mostMoves, max_tokens: mostTokens, enable_verification } = context.settings.reasoning;
    const { worst } = this.assumed;
    const span = this.middle(context, worst ? LONGEST_LOOK_SEC : 30);
    const looking = await this.look(context, span);
    const moves = this.looksTaken(worst ? mostMoves : USUAL_ACTIONS, span);
    const first = await this.draft(context, { moves: [], movesLeft: mostMoves });
    const round = [...looking, ...(await this.draft(context, { moves, movesLeft: 1 }))];
    // The loop stops at its own budget. That comes latest if the replies are short, and the prompts half as dear as feared.
    const affordable = Math.ceil(mostTokens / Math.max(1, totalOf(round).prompt_tokens / 2));
    const charges = [...first, ...times(Math.min(moves.length, affordable), round), ...(await this.narrowing(context))];
    const checkedLater = context.findings && context.reflect && context.settings.reflection.check_hallucination;
    if (!worst || !enable_verification || checkedLater) return charges;
    const revision = [...(await this.draft(this.withFaults(context), { moves })), ...(await this.narrowing(context))];
    return [...charges, ...times(2, await this.checks(context)), ...revision];
  }

  private async inSteps(context: AnswerContext): Promise<Charge[]> {
    const { worst } = this.assumed;
    const informed = this.withFindings(context);
    const { question, reasoning } = context;
    const part: AnswerContext = {
      ...context,
      question: { ...question, type: 'qa', choices: undefined },
      mode: reasoning ? 'chain_of_thought' : 'direct',
      findings: worst ? informed.findings : [],
      digests: undefined,
    };
    return [
      ...(await this.price('plan', decompose(this.services, context, this.work))),
      ...times(informed.findings?.length ?? 0, await this.inOne(part, reasoning)),
      ...(await this.draft(informed, {})),
      ...(await this.narrowing(context)),
    ];
  }

  private async reflection(context: AnswerContext): Promise<Charge[]> {
    const { check_hallucination, use_iterative_refinement, max_refinement_attempts } = context.settings.reflection;
    const statements = Array<Statement>(this.assumed.checks).fill(this.statement(context));
    const draft = { answered: true, statements, confidence: 1 };
    const judging = [
      ...(check_hallucination ? await this.checks(context) : []),
      ...(await this.price('score', score(this.services, context, draft, this.work))),
    ];
    if (!this.assumed.worst || !use_iterative_refinement || max_refinement_attempts === 0) return judging;
    const refining = await this.inOne(this.withFaults(context), false);
    return [...judging, ...times(max_refinement_attempts, [...refining, ...judging])];
  }

  /** At worst the model first asks to see other spans, if the turn lets it. */
  private async draft(context: AnswerContext, turn: DraftTurn): Promise<Charge[]> {
    const answer = (own: DraftTurn) => this.price('answer', answerWithModel(this.services, context, own, this.work));
    const first = await answer(turn);
    if (!this.assumed.worst || !turn.mayView || first.length === 0 || !(await this.canLook(context))) return first;
    if (this.services.reasoner) {
      const span = this.middle(context, LONGEST_LOOK_SEC);
      const looks = times(MOST_VIEWS, await this.look(context, span));
      return [...first, ...looks, ...(await answer({ moves: this.looksTaken(MOST_VIEWS, span) }))];
    }
    const { max_frames, max_audio_chunks, audio_chunk_duration_sec } = context.settings.processing;
    const fullestSec = Math.max(max_frames, max_audio_chunks * audio_chunk_duration_sec);
    return [...first, ...(await answer({ views: [this.middle(context, fullestSec)] }))];
  }

  /** The looks that find the moment of something that is only seen. */
  private async narrowing(context: AnswerContext): Promise<Charge[]> {
    if (!context.question.asksWhen) return [];
    const looks = this.assumed.worst ? MOST_NARROWING_LOOKS : Number(context.recording.video !== undefined);
    return looks > 0 ? times(looks, await this.look(context, this.middle(context, 60))) : [];
  }

  private async canLook({ recording }: AnswerContext): Promise<boolean> {
    return (await shownToModel(this.services, recording, this.work)).anything;
  }

  private looksTaken(count: number, span: Span): Move[] {
    const note = filler(this.assumed.worst ? 80 : 30);
    return Array<Move>(count).fill({ thought: '', action: 'look', text: filler(15), span, note });
  }

  private async look(context: AnswerContext, span: Span): Promise<Charge[]> {
    if (!(await this.canLook(context))) return [];
    return this.once(`look ${span.start}`, () =>
      this.price('look', look(this.services, context, { span, claim: filler(20) }, this.work)),
    );
  }

  private checks(context: AnswerContext): Promise<Charge[]> {
    return this.once('checks', async () => {
      const { services, assumed, work } = this;
      const fact = this.statement(context);
      const facts = await this.price('check', checkStatements(services, context, { statements: [fact] }, work));
      if (!assumed.worst) return times(assumed.checks, facts);
      const conclusion = { statements: [{ text: fact.text, support: 1, restsOn: [0] }], facts: [fact] };
      const concluding = await this.price('check', checkStatements(services, context, conclusion, work));
      return [...times(assumed.checks, facts), ...concluding];
    });
  }

  private statement(context: AnswerContext): Statement {
    const { worst } = this.assumed;
    const span = this.middle(context, worst ? 60 : 6);
    const citation = { ...span, quote: filler(worst ? 40 : 15), source: 'speech', verified: true } as const;
    return { text: filler(worst ? 80 : 20), support: 1, citation };
  }

  private withFindings(context: AnswerContext): AnswerContext {
    const { max_steps: most } = context.settings.planning;
    const { text, citation } = this.statement(context);
    const finding = { query: filler(15), response: `${text} ${text}`, citations: citation ? [citation] : [] };
    const count = this.assumed.worst ? most : Math.min(most, USUAL_SUB_QUESTIONS);
    return { ...context, findings: Array(count).fill(finding) };
  }

  private withFaults(context: AnswerContext): AnswerContext {
    return withNotes(context, ...Array<string>(this.assumed.checks).fill(filler(80)));
  }

  private middle({ question: { range } }: AnswerContext, lengthSec: number): Span {
    const centre = range.start + lengthOf(range) / 2;
    return clampSpan(widen({ start: centre, end: centre }, lengthSec / 2), range);
  }

  private async price(step: EstimateStep, attempt: Promise<unknown>): Promise<Charge[]> {
    return chargeFor(step, await upToRequest(attempt), this.assumed);
  }

  /** Decoding frames takes time, so a step that is the same throughout is priced once. */
  private once(key: string, price: () => Promise<Charge[]>): Promise<Charge[]> {
    const charges = this.shared.get(key) ?? price();
    this.shared.set(key, charges);
    return charges;
  }
}
