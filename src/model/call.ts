import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { SetupError } from '../domain/errors.js';
import type { ModelSettings } from '../domain/settings.js';
import { roundSec } from '../domain/time.js';
import { addUsage, NO_USAGE } from '../domain/usage.js';
import type { WorkContext } from '../domain/work-context.js';
import { allowanceOf, type Capacity, type KnownLimits, replyTokensOf } from './capacity.js';
import type { ChatRequest, Completion, ServerOffer } from './connection.js';
import { RequestFailedError } from './errors.js';
import { Failure } from './failure.js';
import { brokenLimit, type Layout, layOut, messagesOf, tokensOf } from './layout.js';
import type { Metrics } from './metrics.js';
import type { ModelCall, ModelReply } from './model.js';
import type { EndpointPool } from './pool.js';
import type { Prompt } from './prompt.js';
import { readReply, responseFormatOf } from './reply.js';
import { withoutThinking } from './thinking.js';

const MAX_BAD_REPLIES = 3;
const MAX_GLITCHES = 4;
const GLITCH_PAUSE_MS = 200;
const MAX_REFUSALS = 10;
/**
 * The first crash may be any request's doing, so the second try is alone. A second may still be bad luck, such as a
 * pre-empted node. From the third on, the request is taken for the cause and halved.
 */
const CRASHES_BEFORE_SHRINKING = 3;
const MAX_CRASHES = 5;
const MIN_SCALE = 1 / 64;
const OVERFLOW_FACTOR = 0.7;
const RETRY_TEMPERATURE_STEP = 0.35;

export interface CallContext {
  pool: EndpointPool;
  known: KnownLimits;
  settings: ModelSettings;
  metrics: Metrics;
  log: Logger;
}

/** One model call, from its first build to its reply, through every retry. */
export class RetryingCall<T> {
  private readonly since = performance.now();
  private readonly counts = { badReplies: 0, glitches: 0, refusals: 0, crashes: 0 };
  private usage = NO_USAGE;
  private model?: string;
  private scale = 1;
  private reduced?: string;
  /** Room for the reply beyond what the caller asked for, after one was cut off. */
  private raisedReplyTokens = 0;
  /** Tells the model what was wrong with its last reply. */
  private note?: string;
  private shownText = '';
  /** Whether the engine must be seen alive before the next crash is blamed on this request. */
  private doubtsEngine = false;

  constructor(
    private readonly call: ModelCall<T>,
    private readonly work: WorkContext & { signal: AbortSignal },
    private readonly context: CallContext,
  ) {}

  async run(): Promise<ModelReply<T>> {
    let prompt = await this.build(await this.capacity());
    for (;;) {
      const capacity = await this.capacity();
      prompt = await this.fitted(prompt, capacity);
      const outcome = await this.send(layOut(prompt, capacity.limits), capacity);
      let reason: string;
      if (outcome instanceof Failure) {
        prompt = await this.recover(outcome, prompt, capacity);
        reason = outcome.kind;
      } else {
        const reading = readReply(withoutThinking(outcome.text, this.context.settings.use_thinking), this.call.schema);
        if ('value' in reading)
          return { value: reading.value, usage: this.usage, ...(this.reduced && { reduced: this.reduced }) };
        this.correct(outcome, reading.fault, prompt, capacity);
        reason = outcome.cutOff ? 'cut_off' : 'malformed';
      }
      this.context.metrics.retries.inc({ reason });
      const detail = outcome instanceof Failure ? outcome.message : this.note;
      this.context.log.warn({ reason, detail, scale: this.scale }, 'Retrying a model request');
      this.show('');
    }
  }

  private async capacity(): Promise<Capacity> {
    const offers = await this.context.pool.offers({ work: this.work, since: this.since });
    this.model ??= offers[0]?.model;
    return this.context.known.capacityOf(offers);
  }

  private replyTokens(capacity: Capacity): number {
    return replyTokensOf(this.call.maxTokens, capacity, this.context.settings);
  }

  private build(capacity: Capacity, scale = this.scale): Promise<Prompt> {
    this.work.signal.throwIfAborted();
    return this.call.build(allowanceOf(capacity, this.replyTokens(capacity), scale));
  }

  /** Rebuilds a prompt that is known not to fit. Some servers would cut it short without a word. */
  private async fitted(first: Prompt, capacity: Capacity): Promise<Prompt> {
    const misfitOf = (prompt: Prompt): string | undefined =>
      brokenLimit(layOut(prompt, capacity.limits), capacity.limits) ??
      (sizeOf(prompt, capacity) + this.replyTokens(capacity) > capacity.contextTokens ? tooLong(capacity) : undefined);
    let misfit = misfitOf(first);
    let prompt = first;
    // The limits may have been learnt since the last build, so the first rebuild keeps the scale.
    for (let factor = 1; misfit; factor = OVERFLOW_FACTOR) {
      this.reduced = misfit;
      this.scale *= factor;
      if (this.scale < MIN_SCALE) throw this.cannotShrink(misfit);
      prompt = await this.build(capacity);
      misfit = misfitOf(prompt);
    }
    return prompt;
  }

  /** Lowers the scale until the builder gives something smaller; undefined if it never does. */
  private async shrunk(prompt: Prompt, capacity: Capacity, factor: number, why: string): Promise<Prompt | undefined> {
    for (let scale = this.scale * factor; scale >= MIN_SCALE; scale /= 2) {
      const smaller = await this.build(capacity, scale);
      if (sizeOf(smaller, capacity) >= sizeOf(prompt, capacity)) continue;
      this.scale = scale;
      this.reduced = why;
      return smaller;
    }
    return undefined;
  }

  private async send(layout: Layout, capacity: Capacity): Promise<Completion | Failure> {
    const { work, since } = this;
    const alone = this.counts.crashes > 0;
    const slot = await this.context.pool.take({ work, since, alone, affinity: this.call.affinity });
    const sentAt = performance.now();
    let outcome: 'replied' | Failure | undefined;
    try {
      if (this.doubtsEngine) await slot.offer.connection.ping(slot.offer.model, work.signal);
      const onOutput = (text: string): void => {
        slot.heard();
        this.show(text);
      };
      const reply = await slot.offer.connection.chat(this.request(layout, slot.offer, capacity), onOutput, work.signal);
      outcome = 'replied';
      this.account(reply, (performance.now() - sentAt) / 1000);
      return reply;
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      outcome = error;
      return error;
    } finally {
      slot.release(outcome);
    }
  }

  private request(layout: Layout, offer: ServerOffer, capacity: Capacity): ChatRequest {
    const { generation_config: sampling, use_thinking } = this.context.settings;
    // The caller would store the reply under the old name. Not a SonicError, so that the step is run again.
    if (offer.model !== this.model) throw new Error(`The server changed from ${this.model} to ${offer.model}.`);
    const { badReplies } = this.counts;
    const temperature = Math.max(sampling.temperature, badReplies * RETRY_TEMPERATURE_STEP);
    const items = this.note ? [...layout.items, { type: 'text' as const, text: this.note }] : layout.items;
    return {
      model: offer.model,
      messages: messagesOf({ ...layout, items }),
      max_tokens: Math.max(this.replyTokens(capacity), this.raisedReplyTokens),
      temperature,
      ...(temperature > 0 && { top_p: sampling.top_p }),
      // Not part of the OpenAI format. The servers that state their context, vLLM and llama.cpp, know it.
      ...(temperature > 0 && sampling.top_k > 0 && offer.statesContext && { top_k: sampling.top_k }),
      ...(use_thinking && { chat_template_kwargs: { enable_thinking: true } }),
      ...(this.call.schema && { response_format: responseFormatOf(this.call.schema) }),
    };
  }

  private account(reply: Completion, seconds: number): void {
    const { metrics } = this.context;
    metrics.seconds.observe(seconds);
    metrics.tokens.inc({ kind: 'prompt' }, reply.promptTokens);
    metrics.tokens.inc({ kind: 'completion' }, reply.completionTokens);
    metrics.tokens.inc({ kind: 'cached' }, reply.cachedTokens);
    this.usage = addUsage(this.usage, {
      model_calls: 1,
      prompt_tokens: reply.promptTokens,
      completion_tokens: reply.completionTokens,
      cached_tokens: reply.cachedTokens,
      model_seconds: roundSec(seconds),
    });
  }

  /** Gives the prompt to send next, or throws. */
  private async recover(failure: Failure, prompt: Prompt, capacity: Capacity): Promise<Prompt> {
    switch (failure.kind) {
      case 'misconfigured':
        throw new SetupError(failure.message);
      case 'rejected':
        throw this.failed(`The model server refused the request: ${failure.message}`);
      case 'glitch':
        if (++this.counts.glitches >= MAX_GLITCHES)
          throw this.failed(`The request failed ${MAX_GLITCHES} times: ${failure.message}. See the server's log.`);
        await sleep(GLITCH_PAUSE_MS * this.counts.glitches ** 2, undefined, { signal: this.work.signal });
        return prompt;
      case 'crashed':
        return this.afterCrash(failure, prompt, capacity);
      case 'limit':
      case 'overflow':
        return this.afterRefusal(failure, prompt, capacity);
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
    this.doubtsEngine = crashes >= CRASHES_BEFORE_SHRINKING - 1 && Boolean(failure.lesson.beforeStream);
    if (crashes < CRASHES_BEFORE_SHRINKING) return prompt;
    return (await this.shrunk(prompt, capacity, 0.5, 'the full request kept crashing the model server')) ?? prompt;
  }

  private async afterRefusal(failure: Failure, prompt: Prompt, before: Capacity): Promise<Prompt> {
    if (++this.counts.refusals >= MAX_REFUSALS) throw this.cannotShrink(failure.message);
    this.context.known.learn(failure);
    this.raisedReplyTokens = 0;
    const capacity = await this.capacity();
    // With something learnt, the next round lays the prompt out anew or rebuilds it.
    const tooLongNow = sizeOf(prompt, capacity) + this.replyTokens(capacity) > capacity.contextTokens;
    if (tooLongNow || brokenLimit(layOut(prompt, before.limits), capacity.limits)) return prompt;

    const room = capacity.contextTokens - this.replyTokens(capacity);
    const factor = Math.min(OVERFLOW_FACTOR, (0.9 * room) / (failure.lesson.promptTokens ?? 1));
    const smaller = await this.shrunk(prompt, capacity, factor, 'the full request was too large for the model server');
    if (!smaller) throw this.cannotShrink(failure.message);
    return smaller;
  }

  /** Makes the next try differ, since the same request would get the same reply. */
  private correct(reply: Completion, fault: string, prompt: Prompt, capacity: Capacity): void {
    if (++this.counts.badReplies >= MAX_BAD_REPLIES) {
      throw this.failed(
        reply.cutOff
          ? `The model's reply was cut off, after ${MAX_BAD_REPLIES} tries. Raise model.generation_config.max_new_tokens or the server's context.`
          : `The model's reply ${fault}, after ${MAX_BAD_REPLIES} tries. Check that the server supports structured output, or use a stronger model.`,
      );
    }
    this.note = `Your last reply ${reply.cutOff ? 'was cut off. Be briefer' : `${fault}. Try again`}.`;
    if (!reply.cutOff) return;
    this.raisedReplyTokens = Math.min(
      2 * Math.max(this.replyTokens(capacity), this.raisedReplyTokens),
      this.context.settings.generation_config.max_new_tokens,
      capacity.contextTokens - (reply.promptTokens || sizeOf(prompt, capacity)) - this.note.length,
    );
  }

  private show(text: string): void {
    if (text === this.shownText) return;
    this.shownText = text;
    this.call.onText?.(text);
  }

  private cannotShrink(why: string): RequestFailedError {
    return this.failed(`The request cannot be made small enough: ${why}. Raise that limit on the server.`);
  }

  private failed(message: string): RequestFailedError {
    return new RequestFailedError(message.replaceAll('.. ', '. '), this.usage);
  }
}

function sizeOf(prompt: Prompt, { limits, rates }: Capacity): number {
  return tokensOf(layOut(prompt, limits), rates);
}

function tooLong({ contextTokens }: Capacity): string {
  return `the model server's context holds ${contextTokens} tokens`;
}
