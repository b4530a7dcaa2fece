import type { ActivityInterceptorsFactory } from '@temporalio/worker';
import type { Logger } from 'pino';
import { Counter, Histogram, Registry } from 'prom-client';
import { messageOf } from '../domain/errors.js';
import type { RunRecord } from '../domain/run.js';
import type { Tracing } from './tracing.js';

/** Logs, counts and traces what a worker does. */
export class Observer {
  readonly registry = new Registry();
  /** Activities in progress. */
  running = 0;
  lastActiveMs = Date.now();
  private readonly windows = this.counter('sonic_windows_total', 'Index windows, by source and outcome.', [
    'source',
    'outcome',
  ]);
  private readonly retries = this.counter('sonic_activity_retries_total', 'Activity attempts after the first.', [
    'activity',
  ]);
  private readonly runs = this.counter('sonic_runs_total', 'Ended runs, by kind and state.', ['kind', 'state']);
  private readonly seconds = new Histogram({
    name: 'sonic_activity_seconds',
    help: 'How long activity attempts took.',
    labelNames: ['activity', 'outcome'],
    buckets: [0.1, 1, 10, 60, 600],
    registers: [this.registry],
  });

  constructor(
    private readonly log: Logger,
    private readonly tracing?: Tracing,
  ) {}

  readonly countWindow = (source: string, outcome: string): void => this.windows.inc({ source, outcome });

  readonly interceptor: ActivityInterceptorsFactory = ({ info }) => {
    const { activityType: activity, attempt } = info;
    let run_id = info.workflowExecution?.workflowId ?? '';
    return {
      outbound: { getLogAttributes: (input, next) => next({ ...input, run_id }) },
      inbound: {
        execute: async (input, next) => {
          const { runId, record } = (input.args[0] ?? {}) as { runId?: string; record?: RunRecord };
          run_id = runId ?? run_id;
          const started = new Date();
          let error: string | undefined;
          if (attempt > 1) this.retries.inc({ activity });
          this.running += 1;
          try {
            const output = await next(input);
            if (record?.ended_at) this.ended(record);
            return output;
          } catch (thrown) {
            error = messageOf(thrown);
            throw thrown;
          } finally {
            this.running -= 1;
            this.lastActiveMs = Date.now();
            const seconds = (Date.now() - started.getTime()) / 1000;
            this.seconds.observe({ activity, outcome: error === undefined ? 'done' : 'failed' }, seconds);
            this.log.info(
              { run_id, activity, attempt, seconds, error },
              error === undefined ? 'Activity done' : 'Activity stopped',
            );
            this.tracing?.activity(run_id, activity, started, { run_id, attempt }, error);
          }
        },
      },
    };
  };

  private ended(record: RunRecord): void {
    this.runs.inc({ kind: record.kind, state: record.state });
    this.tracing?.run(record);
  }

  private counter(name: string, help: string, labelNames: string[]): Counter {
    return new Counter({ name, help, labelNames, registers: [this.registry] });
  }
}
