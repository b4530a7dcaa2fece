import { setTimeout as sleep } from 'node:timers/promises';
import { SetupError } from '../domain/errors.js';
import { addUsage, NO_USAGE } from '../domain/usage.js';
import type { WorkContext } from '../domain/work-context.js';
import type { Capacity } from './capacity.js';
import { RequestFailedError } from './errors.js';
import { type CallContext, exchange, type Replied } from './exchange.js';
import { asSentence, Failure } from './failure.js';
import { OVERFLOW_FACTOR, PromptFitter } from './fitting.js';
import { brokenLimit, layOut, type Modality, modalitiesOf } from './layout.js';
import type { ModelCall, ModelReply } from './model.js';
import type { Prompt } from './prompt.js';
import { ReplyReader } from './reply-reader.js';
import { textTokens } from './tokens.js';
import { isNews, refuses } from './traits.js';

/** After these, a fault counts against the request only if the server has just answered a trivial one. */
const FAULTS_BEFORE_PING = 2;
const MAX_GLITCHES = 4;
const GLITCH_PAUSE_MS = 200;
/** Enough for a server that refuses every feature, one after another. */
const MAX_REFUSALS = 24;
/**
 * The first crash may be any request's doing, so the second try is alone. A second may still be bad luck, such as a
 * pre-empted node. From the third on, the request is taken for the cause and halved.
 */
const CRASHES_BEFORE_SHRINKING = 3;
const MAX_CRASHES = 5;

const MODALITY_NAMES: Record<Modality, string> = { image: 'pictures', video: 'video', audio: 'sound' };

/** One model call, from its first build to its reply, through every retry. */
export class RetryingCall<T> {
  private readonly since = performance.now();
  private readonly counts = { glitches: 0, refusals: 0, crashes: 0 };
  private readonly fitter: PromptFitter;
  private readonly reader: ReplyReader<T>;
  private usage = NO_USAGE;
  private model?: string;
  /** The server's last complaint about the request's size. */
  private tooMuch?: string;
  private shownText = '';

  constructor(
    private readonly call: ModelCall<T>,
    private readonly work: WorkContext & { signal: AbortSignal },
    private readonly context: CallContext,
  ) {
    const reader = new ReplyReader(call, context);
    this.reader = reader;
    this.fitter = new PromptFitter(
      async (allowance) => {
        work.signal.throwIfAborted();
        return call.build(allowance).catch((error: unknown) => {
          if (error instanceof RequestFailedError && this.tooMuch) this.cannotShrink(this.tooMuch);
          throw error;
        });
      },
      (capacity) => reader.usualTokens(capacity) + textTokens(reader.schemaNote(capacity), capacity.rates),
    );
  }

  async run(): Promise<ModelReply<T>> {
    const { fitter, reader } = this;
    let prompt = await fitter.build(await this.capacity());
    for (;;) {
      const capacity = await this.capacity();
      prompt = (await fitter.fitted(prompt, capacity)) ?? this.cannotShrink(fitter.reduced);
      const outcome = await this.send(prompt, capacity);
      let reason: string;
      if (outcome instanceof Failure) {
        prompt = await this.recover(outcome, prompt, capacity);
        reason = outcome.kind;
      } else {
        this.usage = addUsage(this.usage, outcome.usage);
        const reading = await reader.read(outcome, capacity);
        if ('givenUp' in reading) throw this.failed(reading.givenUp);
        if ('value' in reading)
          return { value: reading.value, usage: this.usage, reduced: fitter.reduced, endedEarly: reading.salvaged };
        reason = outcome.cutOff ? 'cut_off' : 'malformed';
      }
      this.context.metrics.retries.inc({ reason });
      const detail = outcome instanceof Failure ? outcome.message : reader.note;
      this.context.log.warn({ reason, detail, scale: fitter.scale }, 'Retrying a model request');
      this.show('');
    }
  }

  private async capacity(): Promise<Capacity> {
    const { pool, known } = this.context;
    const offers = await pool.offers({ work: this.work, since: this.since });
    this.model ??= offers[0]?.model;
    return known.capacityOf(offers);
  }

  private send(prompt: Prompt, capacity: Capacity): Promise<Replied | Failure> {
    const { call, work, since, model, counts, reader } = this;
    const notes = [reader.schemaNote(capacity), reader.note].map((text) => ({ type: 'text' as const, text }));
    const layout = layOut({ ...prompt, parts: [...prompt.parts, ...notes] }, capacity.limits);
    const lacking = modalitiesOf(layout).find((modality) => refuses(capacity.traits, modality));
    if (lacking) throw this.lacks(lacking);
    const wish = {
      layout,
      schema: call.schema,
      replyTokens: reader.replyTokens(capacity),
      leastTemperature: reader.leastTemperature,
    };
    const { affinity, admit } = call;
    const [alone, pingFirst] = [counts.crashes > 0, counts.crashes + counts.glitches >= FAULTS_BEFORE_PING];
    return exchange(
      { work, since, alone, affinity, wish, capacity, model, pingFirst, admit, onText: (text) => this.show(text) },
      this.context,
    );
  }

  /** Gives the prompt to send next, or throws. */
  private async recover(failure: Failure, prompt: Prompt, capacity: Capacity): Promise<Prompt> {
    switch (failure.kind) {
      case 'misconfigured':
        throw new SetupError(failure.message);
      case 'refused':
      case 'rejected':
        throw this.failed(`The model server refused the request: ${failure.message}`);
      case 'glitch':
        if (++this.counts.glitches >= MAX_GLITCHES)
          throw this.failed(`The request failed ${MAX_GLITCHES} times: ${failure.message}. See the server's log.`);
        await sleep(GLITCH_PAUSE_MS * this.counts.glitches ** 2, undefined, { signal: this.work.signal });
        return prompt;
      case 'crashed':
        return this.afterCrash(failure, prompt, capacity);
      case 'unsupported':
        return this.afterUnsupported(failure, prompt, capacity);
      case 'limit':
      case 'overflow':
        return this.afterTooMuch(failure, prompt, capacity);
      default:
        // The pool waits for the server, which uses up none of the request's tries.
        return prompt;
    }
  }

  private async afterCrash(failure: Failure, prompt: Prompt, capacity: Capacity): Promise<Prompt> {
    const crashes = ++this.counts.crashes;
    if (crashes >= MAX_CRASHES) {
      throw this.failed(
        `The model server crashed ${crashes} times on this request, even when it was sent alone: ${failure.message}. ` +
          "It is probably out of memory: see its log, or lower the number of frames or the server's memory share.",
      );
    }
    if (crashes < CRASHES_BEFORE_SHRINKING) return prompt;
    const why = 'the full request kept crashing the model server';
    return (await this.fitter.shrunk(prompt, capacity, 0.5, why)) ?? prompt;
  }

  private async afterUnsupported(failure: Failure, prompt: Prompt, before: Capacity): Promise<Prompt> {
    const { known, job } = this.context;
    const { traits = {} } = failure.lesson;
    const sent = modalitiesOf(layOut(prompt, before.limits));
    const insisted = sent.find((modality) => known.insistsOn(modality) && refuses(traits, modality));
    if (insisted) throw this.lacks(insisted, failure);
    if (!isNews(traits, before.traits) || ++this.counts.refusals >= MAX_REFUSALS) {
      throw new SetupError(
        `${asSentence(failure.message)} Sonic cannot leave that out. Change ${job}.extra_body, or choose another model.`,
      );
    }
    await known.learn(traits);
    this.reader.raisedTokens = 0;
    // What the model cannot take is left out from the start, which is no shrinking.
    return sent.length > 0 ? this.fitter.build(await this.capacity()) : prompt;
  }

  private async afterTooMuch(failure: Failure, prompt: Prompt, before: Capacity): Promise<Prompt> {
    if (++this.counts.refusals >= MAX_REFUSALS) this.cannotShrink(failure.message);
    const sentReplyTokens = this.reader.replyTokens(before);
    this.tooMuch = failure.message;
    this.context.known.learnLimits(failure);
    this.reader.raisedTokens = 0;
    const capacity = await this.capacity();
    // With something learnt, the next round asks for a shorter reply, lays the prompt out anew or rebuilds it.
    if (this.reader.replyTokens(capacity) < sentReplyTokens) return prompt;
    if (this.fitter.misfitOf(prompt, capacity) || brokenLimit(layOut(prompt, before.limits), capacity.limits))
      return prompt;

    const room = capacity.contextTokens - this.reader.usualTokens(capacity);
    const factor = Math.min(OVERFLOW_FACTOR, (0.9 * room) / (failure.lesson.promptTokens ?? 1));
    const why = 'the full request was too large for the model server';
    return (await this.fitter.shrunk(prompt, capacity, factor, why)) ?? this.cannotShrink(failure.message);
  }

  private show(text: string): void {
    if (text === this.shownText) return;
    this.shownText = text;
    this.call.onText?.(text);
  }

  private lacks(modality: Modality, refusal?: Failure): SetupError {
    const cause = refusal ? ` ${asSentence(refusal.message)}` : '';
    return new SetupError(
      `${this.model} takes no ${MODALITY_NAMES[modality]} on this server.${cause} Set model.media_format to auto, and Sonic sends only what it takes.`,
    );
  }

  private cannotShrink(why: string | undefined): never {
    throw this.failed(`The request cannot be made small enough: ${why}. Raise that limit on the server.`);
  }

  private failed(message: string): RequestFailedError {
    return new RequestFailedError(message.replaceAll('.. ', '. '), this.usage);
  }
}
