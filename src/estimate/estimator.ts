import { pino } from 'pino';
import { plan } from '../../activities/plan.js';
import { probe } from '../../activities/probe.js';
import type { ActivityServices } from '../../activities/runner/services.js';
import type { SegmentInput } from '../../activities/segment.js';
import type { AnswerContext, Plan } from '../domain/answer-context.js';
import type { Recording } from '../domain/recording.js';
import { type AnalyzeRequest, hintsOf, type IndexRequest } from '../domain/request.js';
import type { Settings } from '../domain/settings.js';
import type { Span } from '../domain/time.js';
import type { WorkContext } from '../domain/work-context.js';
import { type ApiKeys, mainJobOf } from '../model/jobs.js';
import { ServedModel } from '../model/served-model.js';
import { Observer } from '../worker/observer.js';
import { closeServices, createServices } from '../worker/services.js';
import { AnswerCost } from './answer-cost.js';
import { type Assumptions, EXPECTED, UPPER } from './assumptions.js';
import type { Charge } from './bill.js';
import { type IndexCost, indexCost } from './index-cost.js';
import { PricingModel } from './pricing-model.js';

const CALLER = { runId: 'dry-run' };
/** Questions that differ by less in length share a price. */
const QUESTION_STEP_CHARS = 200;

/** All the work so far, under one set of assumptions. */
export class Tally {
  readonly charges: Charge[] = [];
  speechSec = 0;
  guessed = false;
  /** The windows that are in `charges`. */
  readonly counted = new Set<string>();
  readonly answers = new Map<string, Charge[]>();

  constructor(readonly assumed: Assumptions) {}
}

/** Adds up what runs would cost. It uses a worker's services, with models that cannot send. */
export class Estimator {
  readonly expected = new Tally(EXPECTED);
  readonly upper = new Tally(UPPER);

  private constructor(
    private readonly real: ActivityServices,
    readonly services: ActivityServices,
    readonly models: PricingModel[],
    private readonly work: WorkContext,
  ) {}

  static async open(
    { home, settings: given, apiKeys }: { home: string; settings: Settings; apiKeys: ApiKeys },
    outer: WorkContext,
  ): Promise<Estimator> {
    const work = { signal: outer.signal, dryRun: true };
    const settings: Settings = {
      ...given,
      model: { ...given.model, wait_for_server: 0 },
      reasoner: { ...given.reasoner, wait_for_server: 0 },
      transcriber: { ...given.transcriber, wait_for_server: 0 },
      perception: { ...given.perception, speakers: false },
    };
    const log = pino({ level: 'silent' });
    const real = await createServices({ home, settings, apiKeys }, log, new Observer(log));
    const [model, reasoner] = await Promise.all([
      real.model instanceof ServedModel
        ? PricingModel.of(real.model, real.engine === 'server' ? mainJobOf(settings) : 'model', settings, work)
        : undefined,
      real.reasoner instanceof ServedModel ? PricingModel.of(real.reasoner, 'reasoner', settings, work) : undefined,
    ]);
    const models = [model, reasoner].filter((one) => one !== undefined);
    return new Estimator(real, { ...real, model, reasoner }, models, work);
  }

  async addIndex(request: IndexRequest): Promise<void> {
    const { recording, range } = await this.probe(request);
    const { sources, refresh } = request;
    for (const tally of [this.expected, this.upper])
      await this.index(tally, { ...CALLER, ...hintsOf(request), recording, range, sources, refresh });
  }

  async addQuestion(request: AnalyzeRequest, thread?: string): Promise<void> {
    const { recording } = await this.probe(request);
    const planned = (await plan(this.services, { ...CALLER, request, recording, thread })).plan;
    for (const tally of [this.expected, this.upper]) await this.answer(tally, request, recording, planned);
    const { question } = planned;
    if (!question.ranged || !question.hint) return;
    // If a range that may have been misread holds no answer, the whole recording is indexed and searched.
    const whole = { ...question, range: { start: 0, end: recording.durationSec }, ranged: false };
    await this.answer(this.upper, request, recording, { ...planned, question: whole });
  }

  close(): Promise<void> {
    return closeServices(this.real);
  }

  /** Without the search for the track that holds the speech, which would listen to it. */
  private probe(request: IndexRequest): Promise<{ recording: Recording; range: Span }> {
    const { settings } = this.services;
    const deaf = { ...settings, perception: { ...settings.perception, speech: false } };
    return probe({ ...this.services, settings: deaf }, { ...CALLER, request }, this.work);
  }

  private async index(tally: Tally, input: SegmentInput): Promise<IndexCost> {
    const cost = await indexCost(this.services, input, tally.counted, tally.assumed, this.work);
    tally.charges.push(...cost.charges);
    tally.speechSec += cost.speechSec;
    return cost;
  }

  private async answer(tally: Tally, request: AnalyzeRequest, recording: Recording, planned: Plan): Promise<void> {
    const { query, topic: _, choices, ...question } = planned.question;
    const length = Math.ceil([query, choices].join().length / QUESTION_STEP_CHARS);
    const key = JSON.stringify([recording.id, hintsOf(request), { ...planned, question }, length]);
    let charges = tally.answers.get(key);
    if (!charges) {
      const input = { ...CALLER, ...hintsOf(request), recording, range: question.range };
      const { services, index, guessed } = await this.index(tally, input);
      const context: AnswerContext = {
        ...CALLER,
        ...planned,
        stream: false,
        recording,
        index,
        mayAsk: planned.review !== 'never',
      };
      charges = services.model ? await new AnswerCost(services, tally.assumed, this.work).of(context) : [];
      tally.guessed ||= guessed && charges.length > 0;
      tally.answers.set(key, charges);
    }
    tally.charges.push(...charges);
  }
}
