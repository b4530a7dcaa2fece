import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Client } from '@temporalio/client';
import type { IndexInput } from '../../domain/request.js';
import type { Hold } from '../../domain/review.js';
import { type AnswerSoFar, isOpen, type RunRecord, type RunStatus, type Step } from '../../domain/run.js';
import type { Notice } from '../../domain/work-context.js';
import { refuseRunElsewhere } from '../session/elsewhere.js';
import { lateAnnouncer } from '../session/leaving.js';
import { pollThroughOutages } from '../session/outages.js';
import type { Session } from '../session/session.js';
import { currentRecord, statusOf } from './status.js';
import { lookAtRun } from './waits.js';

export type RunEvent =
  /** A step has started or ended. */
  | { type: 'step'; step: Step }
  /** What the run is doing or waiting for, and how far that has come. While it indexes, it may have an answer so far. */
  | { type: 'progress'; progress: Notice; answer_so_far?: AnswerSoFar }
  /** All of the draft's text so far, if the run has `stream`. A new attempt starts it again. */
  | { type: 'text'; text: string }
  | { type: 'waiting'; hold: Hold }
  /** Always the last event. */
  | { type: 'ended'; status: RunStatus };

const POLL_MS = 500;
const TEXT_POLL_MS = 100;

/** A run's events from its first step to its end, whenever it is joined. `quiet` leaves out all that costs a query. */
export async function* follow(
  session: Session,
  runId: string,
  options: { signal?: AbortSignal; quiet?: boolean },
): AsyncGenerator<RunEvent> {
  const done = new AbortController();
  const signal = options.signal ? AbortSignal.any([done.signal, options.signal]) : done.signal;
  const own = (): AbortSignal => {
    // The SDK never removes its listeners from a signal, so each group of calls gets one of its own.
    const child = AbortSignal.any([signal]);
    setMaxListeners(0, child);
    return child;
  };
  const sent = new Map<string, string>();
  function* news(events: RunEvent[]): Generator<RunEvent> {
    for (const event of events) {
      const key = event.type === 'step' ? `step ${event.step.number}` : event.type;
      const value = event.type === 'step' ? event.step.state : JSON.stringify(event);
      if (sent.get(key) !== value) yield event;
      sent.set(key, value);
    }
  }

  try {
    let record = await currentRecord(session, runId);
    if (isOpen(record.state)) await refuseRunElsewhere(session, record);
    const streams = !options.quiet && (record.input as { stream?: boolean } | undefined)?.stream;
    const announce = lateAnnouncer(session, record.kind === 'index' ? (record.input as IndexInput) : undefined);
    let closing: Promise<void> | undefined;
    let closed = false;
    async function* poll(): AsyncGenerator<RunEvent, boolean> {
      if (!isOpen(record.state)) return true;
      const client = await session.temporal(record.task_queue);
      await announce(client);
      // Only a wake-up call: the outcome, and any failure to get it, are read below.
      closing ??= Promise.allSettled([
        client.withAbortSignal(own(), () => client.workflow.getHandle(runId).result()),
      ]).then(() => {
        closed = true;
      });
      for (let waitedMs = 0; waitedMs < POLL_MS && !closed; waitedMs += streams ? TEXT_POLL_MS : POLL_MS) {
        await Promise.race([closing, sleep(streams ? TEXT_POLL_MS : POLL_MS, undefined, { signal })]);
        const text = streams && (await session.runs.readStream(runId));
        if (text) yield* news([{ type: 'text', text }]);
      }
      signal.throwIfAborted();
      if (closed) {
        [closing, closed] = [undefined, false];
        record = await currentRecord(session, runId);
        // A thread's run is stored a moment before it starts.
        if (isOpen(record.state)) await sleep(TEXT_POLL_MS, undefined, { signal });
      } else if (!options.quiet) {
        yield* news(
          (await Promise.race([closing, client.withAbortSignal(own(), () => look(session, client, record))])) ?? [],
        );
      }
      return false;
    }
    yield* pollThroughOutages({
      poll,
      report: (text) => news([{ type: 'progress', progress: { text } }]),
      advice: `The run is kept: follow it with \`sonic show ${runId} --wait\`.`,
      signal,
    });
    const status = statusOf(record);
    yield* news([...status.steps.map((step) => ({ type: 'step' as const, step })), { type: 'ended', status }]);
  } finally {
    done.abort();
  }
}

async function look(session: Session, client: Client, record: RunRecord): Promise<RunEvent[]> {
  const { progress, doing } = await lookAtRun(session, client, record);
  const events: RunEvent[] = (progress?.steps ?? []).map((step) => ({ type: 'step', step }));
  if (progress?.hold) return [...events, { type: 'waiting', hold: progress.hold }];
  return doing ? [...events, { type: 'progress', progress: doing, answer_so_far: progress?.answer_so_far }] : events;
}
