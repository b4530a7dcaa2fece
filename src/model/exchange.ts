import type { Logger } from 'pino';
import type { ChatSettings } from '../domain/settings.js';
import { roundSec } from '../domain/time.js';
import { tokensIn, type Usage } from '../domain/usage.js';
import { type Admit, boundedWait } from '../domain/work-context.js';
import type { Capacity } from './capacity.js';
import type { Completion } from './completion.js';
import type { ServerOffer } from './connection.js';
import { Diagnosis } from './diagnosis.js';
import { asOutage, Failure } from './failure.js';
import type { Job } from './jobs.js';
import type { Knowledge } from './knowledge.js';
import { tokensOf } from './layout.js';
import type { Metrics } from './metrics.js';
import type { EndpointPool, SlotRequest } from './pool.js';
import { requestOf, type Wish } from './request.js';
import { textTokens } from './tokens.js';

/** What all of one model's calls share. */
export interface CallContext {
  job: Job;
  pool: EndpointPool;
  known: Knowledge;
  settings: ChatSettings;
  metrics: Metrics;
  log: Logger;
}

export interface Exchange extends SlotRequest {
  work: SlotRequest['work'] & { signal: AbortSignal };
  wish: Wish;
  capacity: Capacity;
  /** The model that the call began with. */
  model?: string;
  /** First show that the server answers at all. Its health check may pass while it fails every request. */
  pingFirst: boolean;
  admit?: Admit;
  onText(text: string): void;
}

export type Replied = Completion & { usage: Usage };

/** Sends one request once, when its budget and a server have room for it. */
export async function exchange(given: Exchange, context: CallContext): Promise<Replied | Failure> {
  const { wish, capacity, work, admit } = given;
  const promptTokens = tokensOf(wish.layout, capacity.rates);
  const settle = admit && (await boundedWait(work, admit({ promptTokens, replyTokens: wish.replyTokens })));
  let spentTokens = 0;
  try {
    const slot = await context.pool.take(given);
    const sentAt = performance.now();
    const onOutput = (text: string): void => {
      slot.heard();
      work.advanced?.();
      // A reply that breaks off is billed too.
      spentTokens = promptTokens;
      given.onText(text);
    };
    let outcome: Completion | Failure | undefined;
    try {
      outcome = await boundedWait(work, send(given, slot.offer, context, onOutput), context.pool.awaitedReply);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      outcome = error;
    } finally {
      slot.release(outcome instanceof Failure ? outcome : outcome && 'replied');
    }
    if (outcome instanceof Failure) return outcome;
    const usage: Usage = {
      model_calls: 1,
      // Where a server does not count, the estimates stand in, so that budgets still hold.
      prompt_tokens: outcome.promptTokens || promptTokens,
      completion_tokens: outcome.completionTokens || textTokens(outcome.text, capacity.rates),
      cached_tokens: outcome.cachedTokens,
      model_seconds: roundSec((performance.now() - sentAt) / 1000),
    };
    spentTokens = tokensIn(usage);
    count(usage, context.metrics);
    return { ...outcome, usage };
  } finally {
    await settle?.(spentTokens);
  }
}

async function send(
  { wish, capacity: { traits }, model, pingFirst, work }: Exchange,
  offer: ServerOffer,
  { settings, known, job }: CallContext,
  onOutput: (text: string) => void,
): Promise<Completion> {
  // The caller would store the reply under the old name. Not a SonicError, so that the step is run again.
  if (offer.model !== model) throw new Error(`The server changed from ${model} to ${offer.model}.`);
  if (pingFirst) {
    const layout = { system: 'Be brief.', items: [{ type: 'text' as const, text: 'Say OK.' }] };
    const { body } = requestOf({ layout, replyTokens: 16, leastTemperature: 0 }, offer, traits, settings);
    await offer.connection.chat(body, () => {}, work.signal).catch(asOutage);
  }
  const request = requestOf(wish, offer, traits, settings);
  try {
    const reply = await offer.connection.chat(request.body, onOutput, work.signal);
    for (const feature of request.features) known.proven.add(feature);
    return reply;
  } catch (error) {
    if (!(error instanceof Failure) || error.kind !== 'refused') throw error;
    const diagnosis = new Diagnosis(error, { ...request, wish, offer, traits, settings, job }, work.signal);
    throw await known.explain(error, request.features, () => diagnosis.run(known.proven));
  }
}

function count(usage: Usage, metrics: Metrics): void {
  metrics.seconds.observe(usage.model_seconds);
  metrics.tokens.inc({ kind: 'prompt' }, usage.prompt_tokens);
  metrics.tokens.inc({ kind: 'completion' }, usage.completion_tokens);
  metrics.tokens.inc({ kind: 'cached' }, usage.cached_tokens);
}
