import type { Logger } from 'pino';
import { SetupError } from '../domain/errors.js';
import { formatClock } from '../domain/time.js';
import { boundedWait, type WorkContext } from '../domain/work-context.js';
import type { ServerOffer } from './connection.js';
import { Endpoint, type Offer, type Server } from './endpoint.js';
import { asSentence, Failure } from './failure.js';
import type { Job } from './jobs.js';

const TICK_MS = 50;
/** A probe that takes longer than this is slow. */
const PATIENCE_MS = 1500;
const REMEMBERED_AFFINITIES = 1000;
/** How many more calls than the least busy endpoint the one that holds a prefix may have, and still be chosen. */
const AFFINITY_SLACK = 2;

export interface PoolOptions {
  job: Job;
  /** The variable that holds the servers' URLs. Absent for the embedded engine. */
  urlVariable?: string;
  maxParallel: number;
  waitSec: number;
  requestTimeoutSec: number;
}

export interface SlotRequest {
  work: WorkContext;
  /** When the call began. Older calls go first, and a call waits out no more of an outage than it has seen. */
  since: number;
  affinity?: string;
  /** Wants an endpoint to itself. */
  alone?: boolean;
}

/** The right to send one request. */
export interface Slot<O extends Offer> {
  offer: O;
  /** Reports output, which shows that the server is not hung. */
  heard(): void;
  /** Gives the slot back: after a reply, a failure, or neither. */
  release(outcome?: 'replied' | Failure): void;
}

interface Waiter<O extends Offer> extends SlotRequest {
  /** Absent when the caller only wants to know that a server is ready. */
  grant?(slot: Slot<O>): void;
  ready?(offers: O[]): void;
  fail(error: unknown): void;
  notice?: string;
}

/** Shares the healthy endpoints among all of a worker's calls, and makes calls wait while there is none. */
export class EndpointPool<O extends Offer = ServerOffer> {
  private readonly endpoints: Endpoint<O>[];
  private readonly waiters = new Set<Waiter<O>>();
  private readonly affinities = new Map<string, Endpoint<O>>();
  private readonly closing = new AbortController();
  private timer?: NodeJS.Timeout;

  constructor(
    servers: Server<O>[],
    private readonly options: PoolOptions,
    private readonly log: Logger,
  ) {
    this.endpoints = servers.map((server) => new Endpoint(server, options.maxParallel, log));
  }

  get load(): { inFlight: number; waiting: number; healthy: number; limit: number } {
    const healthy = this.healthy();
    return {
      inFlight: this.endpoints.reduce((sum, { inFlight }) => sum + inFlight, 0),
      waiting: this.waiters.size,
      healthy: healthy.length,
      limit: healthy.reduce((sum, { limit }) => sum + limit, 0),
    };
  }

  get mostInFlight(): number {
    return this.options.maxParallel * this.endpoints.length;
  }

  /** What a request in flight waits for, in words for the user. */
  get awaitedReply(): string {
    const { job, requestTimeoutSec } = this.options;
    return `the ${job}'s reply; it is asked again after ${formatClock(requestTimeoutSec)} of silence (${job}.request_timeout)`;
  }

  /** What the endpoints offered when they were last healthy. */
  get lastOffers(): O[] {
    return this.endpoints.flatMap(({ lastOffer }) => lastOffer ?? []);
  }

  /** What the healthy endpoints offer, once there is one. */
  offers(claim: SlotRequest): Promise<O[]> {
    return boundedWait(claim.work, new Promise((ready, fail) => this.enqueue({ ...claim, ready, fail })));
  }

  take(claim: SlotRequest): Promise<Slot<O>> {
    return boundedWait(claim.work, new Promise((grant, fail) => this.enqueue({ ...claim, grant, fail })));
  }

  async close(reason: Error): Promise<void> {
    this.closing.abort(reason);
    this.dispatch();
    await Promise.all(this.endpoints.map(({ server }) => server.stop?.()));
  }

  private healthy(): Endpoint<O>[] {
    return this.endpoints.filter(({ offer }) => offer);
  }

  private enqueue(waiter: Waiter<O>): void {
    const othersServe = this.healthy().length > 0;
    for (const endpoint of this.endpoints) endpoint.refresh(othersServe);
    this.waiters.add(waiter);
    this.dispatch();
  }

  private dispatch(): void {
    for (const waiter of this.waiters) {
      const stopped = [waiter.work.signal, this.closing.signal].find((signal) => signal?.aborted);
      if (stopped) this.dismiss(waiter).fail(stopped.reason);
    }
    if (this.waiters.size > 0) this.probe();
    const healthy = this.healthy();
    if (healthy.length > 0) this.serve(healthy);
    else for (const waiter of this.waiters) this.keepWaiting(waiter);

    clearTimeout(this.timer);
    if (this.waiters.size > 0) this.timer = setTimeout(() => this.dispatch(), TICK_MS);
  }

  private probe(): void {
    // Captions are stored under the model's name, so endpoints must agree on it.
    const vet = ({ model }: O): void => {
      const other = this.healthy().find(({ offer }) => offer?.model !== model)?.offer?.model;
      if (other)
        throw new Failure('misconfigured', `One endpoint serves ${model}, and another ${other}. Serve one model.`);
    };
    for (const endpoint of this.endpoints) {
      if (endpoint.probeDue) void endpoint.probe(this.closing.signal, vet).then(() => this.dispatch());
    }
  }

  private serve(healthy: Endpoint<O>[]): void {
    const rank = (waiter: Waiter<O>): number => Number(waiter.work.background ?? false);
    const queue = [...this.waiters].sort((a, b) => rank(a) - rank(b) || a.since - b.since);
    const usable = new Set(healthy);
    for (const waiter of queue) {
      this.notify(waiter, undefined);
      if (waiter.ready) {
        this.dismiss(waiter).ready?.(healthy.flatMap(({ offer }) => offer ?? []));
        continue;
      }
      const endpoint = this.choose([...usable], waiter);
      if (!endpoint?.offer) continue;
      // An endpoint that is emptying for a lone request takes nothing from further down the queue.
      if (waiter.alone && endpoint.inFlight > 0) usable.delete(endpoint);
      else this.dismiss(waiter).grant?.(this.occupy(endpoint, endpoint.offer, waiter));
    }
  }

  private choose(endpoints: Endpoint<O>[], { affinity, alone, since }: SlotRequest): Endpoint<O> | undefined {
    const open = endpoints.filter((endpoint) => !endpoint.exclusive && (alone || endpoint.inFlight < endpoint.limit));
    // Equals take turns, so that a retry goes to another endpoint.
    const [idlest] = open.sort((a, b) => a.inFlight - b.inFlight || a.usedAt - b.usedAt);
    const holder = affinity === undefined || alone ? undefined : this.affinities.get(affinity);
    // After an idle spell all endpoints are probed again, and the holder may not be the first to answer.
    if (holder && !holder.offer && !holder.problem && performance.now() - since < PATIENCE_MS) return undefined;
    const worthIt = holder && idlest && open.includes(holder) && holder.inFlight <= idlest.inFlight + AFFINITY_SLACK;
    return worthIt ? holder : idlest;
  }

  private occupy(endpoint: Endpoint<O>, offer: O, { affinity, alone = false }: SlotRequest): Slot<O> {
    const { epoch } = endpoint;
    endpoint.inFlight++;
    endpoint.usedAt = performance.now();
    endpoint.exclusive = alone;
    return {
      offer,
      heard: () => {
        endpoint.heardAt = performance.now();
      },
      release: (outcome) => {
        endpoint.inFlight--;
        endpoint.exclusive = false;
        if (outcome === 'replied') {
          if (epoch === endpoint.epoch) endpoint.succeeded();
          if (affinity !== undefined) this.remember(affinity, endpoint);
        } else if (outcome && epoch === endpoint.epoch) this.report(endpoint, outcome);
        else if (outcome?.lesson.retryAfterMs) endpoint.pause(outcome);
        this.dispatch();
      },
    };
  }

  private report(endpoint: Endpoint<O>, failure: Failure): void {
    if (!['down', 'overloaded', 'hung', 'crashed', 'misconfigured'].includes(failure.kind)) return;
    // A request may also time out in the queue of a server that is busy answering others.
    const silent = performance.now() - endpoint.heardAt >= this.options.requestTimeoutSec * 900;
    if (failure.kind === 'hung' && silent)
      endpoint.server.stop?.().catch((error) => this.log.error({ err: error }, 'A hung vLLM could not be stopped'));
    endpoint.failed(failure);
  }

  private remember(affinity: string, endpoint: Endpoint<O>): void {
    this.affinities.delete(affinity);
    this.affinities.set(affinity, endpoint);
    const [oldest] = this.affinities.keys();
    if (oldest !== undefined && this.affinities.size > REMEMBERED_AFFINITIES) this.affinities.delete(oldest);
  }

  private keepWaiting(waiter: Waiter<O>): void {
    const problems = this.endpoints.flatMap(({ problem }) => problem ?? []);
    const allAsked = this.endpoints.every(({ problem, problemAt }) => problem && problemAt > waiter.since);
    const reasons = problems.map(({ message }) => message).join('; ');
    const { job, urlVariable, waitSec } = this.options;
    const since = Math.max(
      waiter.since,
      ...this.endpoints.flatMap(({ troubleSince, server }) => [troubleSince ?? 0, server.progressAt ?? 0]),
    );
    const askedSec = Math.min(...this.endpoints.map(({ askedPauseMs }) => askedPauseMs)) / 1000;
    if (allAsked && problems.every(({ kind }) => kind === 'misconfigured')) {
      this.dismiss(waiter).fail(new SetupError(problems.map(({ message }) => message).join('\n')));
    } else if (askedSec > waitSec) {
      const advice = `That is longer than Sonic waits (${job}.wait_for_server), so try again then.`;
      this.dismiss(waiter).fail(
        new SetupError(`${asSentence(reasons)} It asks for a pause of ${formatClock(askedSec)}. ${advice}`),
      );
    } else if (allAsked && performance.now() - since >= waitSec * 1000) {
      const advice = `Check the server and its URL, or raise ${job}.wait_for_server.`;
      this.dismiss(waiter).fail(
        new SetupError(`Gave up on the model server after ${waitSec} s: ${reasons}. ${advice}`),
      );
    } else if (reasons || performance.now() - waiter.since > PATIENCE_MS) {
      const urls = this.endpoints.map(({ server }) => server.name).join(', ');
      const busy = problems.length > 0 && problems.every(({ kind }) => kind === 'overloaded');
      const check = busy ? '' : `; check the server and ${urlVariable}`;
      const patience = urlVariable ? ` (for up to ${formatClock(waitSec)}${check})` : '';
      this.notify(waiter, `Waiting for the model server: ${reasons || `no answer yet from ${urls}`}${patience}`);
    }
  }

  private notify(waiter: Waiter<O>, text: string | undefined): void {
    if (text === waiter.notice) return;
    waiter.notice = text;
    waiter.work.notify?.(text === undefined ? undefined : { text });
  }

  private dismiss(waiter: Waiter<O>): Waiter<O> {
    this.waiters.delete(waiter);
    this.notify(waiter, undefined);
    return waiter;
  }
}
