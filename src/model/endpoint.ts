import type { Logger } from 'pino';
import { messageOf } from '../domain/errors.js';
import type { ServerOffer } from './connection.js';
import { Failure } from './failure.js';

/** What a ready server offers, whatever its job. */
export interface Offer {
  model: string;
  /** How many requests it works on at once, if it says. */
  slots?: number;
}

/** A model server, whether the user's or our own. */
export interface Server<O extends Offer = ServerOffer> {
  /** What to call it in messages. */
  readonly name: string;
  /** Throws a `Failure` unless the server is ready. */
  describe(stop: AbortSignal): Promise<O>;
  /** When a server that is loading last showed progress. */
  readonly progressAt?: number;
  /** Stops a server of our own. The next `describe` starts it again. */
  stop?(): Promise<void>;
}

const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 2000;
/** Asking a service that limits the rate too often may keep the limit in force. */
const LONGEST_BUSY_PAUSE_MS = 20_000;
/** An idle server is asked again what it offers, since it may have been restarted with another model. */
const OFFER_LIFE_MS = 10_000;
const SLOTS_PER_SUCCESS = 0.5;

/** One server's health and load. Times are those of `performance.now()`. */
export class Endpoint<O extends Offer> {
  /** Set while the server is healthy. */
  offer?: O;
  lastOffer?: O;
  /** Why it is not. With neither, it has not been asked yet. */
  problem?: Failure;
  problemAt = 0;
  /** When the present outage began. */
  troubleSince?: number;
  /** Counts outages, so that all the requests lost in one count as one. */
  epoch = 0;
  inFlight = 0;
  /** Whether the request in flight must stay alone. */
  exclusive = false;
  heardAt = 0;
  usedAt = 0;
  private slots: number;
  private pauseMs = FIRST_PAUSE_MS;
  private probeAt = 0;
  /** Until when the server has asked to be left alone. */
  private askedUntil = 0;
  private probing = false;
  private probeFailed = false;

  constructor(
    readonly server: Server<O>,
    private readonly maxSlots: number,
    private readonly log: Logger,
  ) {
    this.slots = maxSlots;
  }

  get limit(): number {
    return Math.min(Math.floor(this.slots), this.offer?.slots ?? this.maxSlots);
  }

  get askedPauseMs(): number {
    return Math.max(0, this.askedUntil - performance.now());
  }

  /** Drops what may be out of date when a new call arrives. The user may have fixed a setting on the server. */
  refresh(othersServe: boolean): void {
    if (this.inFlight === 0 && performance.now() - this.heardAt > OFFER_LIFE_MS) this.offer = undefined;
    const stale = this.problem?.kind === 'misconfigured' || performance.now() - this.probeAt > OFFER_LIFE_MS;
    if (stale && !othersServe) {
      this.problem = undefined;
      this.probeAt = 0;
    }
  }

  get probeDue(): boolean {
    return !this.offer && !this.probing && performance.now() >= Math.max(this.probeAt, this.askedUntil);
  }

  /** `vet` may throw a `Failure` to turn the offer down. */
  async probe(stop: AbortSignal, vet: (offer: O) => void): Promise<void> {
    this.probing = true;
    try {
      const offer = await this.server.describe(stop);
      vet(offer);
      if (this.askedPauseMs > 0) return;
      if (this.problem) this.log.info({ model: offer.model }, 'The model server is ready');
      // A hung or overloaded server passes every probe: only a reply ends that kind of outage.
      if (this.probeFailed) this.troubleSince = undefined;
      this.offer = this.lastOffer = offer;
      this.problem = undefined;
      this.probeFailed = false;
      this.heardAt = performance.now();
    } catch (error) {
      this.probeFailed = true;
      this.pause(error instanceof Failure ? error : new Failure('misconfigured', messageOf(error)));
    } finally {
      this.probing = false;
    }
  }

  succeeded(): void {
    this.troubleSince = undefined;
    this.pauseMs = FIRST_PAUSE_MS;
    this.slots = Math.min(this.maxSlots, this.slots + SLOTS_PER_SUCCESS);
  }

  /** Takes the server out of use until a probe passes. */
  failed(failure: Failure): void {
    this.epoch++;
    if (['crashed', 'overloaded', 'hung'].includes(failure.kind)) this.slots = Math.max(1, this.slots / 2);
    // Each reload gets the full wait. Calls bound their own crashes.
    if (failure.kind === 'crashed') this.troubleSince = undefined;
    this.pause(failure);
  }

  /** Sends the server nothing for a while, and at least for as long as it asks. */
  pause(failure: Failure): void {
    if (failure.kind !== this.problem?.kind)
      this.log.warn({ reason: failure.message, limit: this.limit }, 'The model server is unavailable');
    this.offer = undefined;
    this.problem = failure;
    this.problemAt = performance.now();
    this.troubleSince ??= performance.now();
    this.askedUntil = Math.max(this.askedUntil, performance.now() + (failure.lesson.retryAfterMs ?? 0));
    this.probeAt = performance.now() + this.pauseMs;
    const longestMs = failure.kind === 'overloaded' ? LONGEST_BUSY_PAUSE_MS : LONGEST_PAUSE_MS;
    this.pauseMs = Math.min(longestMs, this.pauseMs * 1.5);
  }
}
