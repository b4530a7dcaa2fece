import type { Client, ScheduleSummary } from '@temporalio/client';
import type { BatchInput } from '../../domain/batch.js';
import { type Schedule, scheduleSchema } from '../../domain/batch.js';
import { ConflictError, InputError, NotFoundError } from '../../domain/errors.js';
import { type AnalyzeInput, parseInput } from '../../domain/request.js';
import { TASK_QUEUE } from '../../domain/run.js';
import { timeSchema } from '../../domain/settings.js';
import { asSummary } from '../../domain/text.js';
import { completeInput } from '../runs/start.js';
import { announceHosts } from '../session/leaving.js';
import type { Session } from '../session/session.js';

export type ScheduleInput = Omit<BatchInput, 'manifest' | 'rows'> & {
  folder: string;
  output: string;
  /** A time such as `10m`. Give this or `cron`. */
  every?: string | number;
  /** In this machine's time zone. */
  cron?: string;
};

const SETTLE_SEC = 60;
const PREFIX = 'schedule-';
const memoSchema = scheduleSchema.omit({ schedule_id: true, next_at: true });

/** Batches over a folder, on Temporal Schedules. Each turn is the same batch again, and so takes only new files. */
export class Schedules {
  constructor(private readonly session: Session) {}

  /** Whether schedules fire only between `sonic up` and `sonic down`. */
  get needsUp(): boolean {
    return this.session.embedded !== undefined;
  }

  /** With the embedded server this does what `sonic up` does, because a schedule needs a worker that stays. */
  async create({ every, cron, ...given }: ScheduleInput): Promise<Schedule> {
    const { session } = this;
    if ((every === undefined) === (cron === undefined)) throw new InputError('Give either "every" or "cron".');
    const everySec = every === undefined ? undefined : parseInput(timeSchema, every, 'interval');
    if (everySec !== undefined && everySec < 1) throw new InputError('The interval must be a second or more.');
    const [{ readBatchSpec }, { batchStoreOf }] = await Promise.all([
      import('../../batch/batch-spec.js'),
      import('../../batch/batch-stores.js'),
    ]);
    const input = { ...completeInput(session, given as AnalyzeInput), settle: given.settle ?? SETTLE_SEC };
    const spec = await readBatchSpec(input, { limits: session.settings.limits, warn: session.warn, key: '' });
    const { batchId, source: folder = '', output = '' } = spec;
    // Refused now, rather than at every turn with nobody watching.
    await batchStoreOf(session.store, batchId).check(spec);

    const client = await session.temporal();
    await announceHosts(session, client);
    const scheduleId = batchId.replace(/^batch-/, PREFIX);
    const timezone = Intl.DateTimeFormat().resolvedOptions().timeZone;
    const when = cron === undefined ? `every ${everySec} s` : `${cron} (${timezone})`;
    try {
      await client.schedule.create({
        scheduleId,
        spec:
          cron === undefined
            ? { intervals: [{ every: Math.round(everySec ?? 0) * 1000 }] }
            : { cronExpressions: [cron], timezone },
        // A turn that is skipped or missed loses nothing: the next takes its files.
        policies: { overlap: 'SKIP', catchupWindow: '1 minute' },
        state: { triggerImmediately: true },
        memo: { batch_id: batchId, folder, query: input.query, output, when },
        action: {
          type: 'startWorkflow',
          workflowType: 'batch',
          workflowId: batchId,
          taskQueue: TASK_QUEUE,
          args: [{ ...input, folder, output }, { maxTokens: session.settings.limits.max_tokens }],
          staticSummary: asSummary(`Batch ${folder}`),
        },
      });
    } catch (error) {
      if ((error as Error).name === 'ScheduleAlreadyRunning')
        throw new ConflictError(
          `The schedule ${scheduleId} already writes ${output}. Delete it first, or name another output.`,
        );
      // The SDK turns the server's "invalid argument" into a TypeError.
      if (!(error instanceof TypeError)) throw error;
      throw new InputError(`Temporal refused the schedule ${JSON.stringify(when)}: ${error.message}.`);
    }
    await session.embedded?.up(session.work);
    return this.describe(client, scheduleId);
  }

  async list(): Promise<Schedule[]> {
    const { embedded } = this.session;
    if (embedded && !(await embedded.state.server())) return [];
    const schedules: Schedule[] = [];
    for await (const summary of (await this.session.temporal()).schedule.list()) {
      if (summary.scheduleId.startsWith(PREFIX) && memoSchema.safeParse(summary.memo).success)
        schedules.push(scheduleOf(summary));
    }
    return schedules.sort((a, b) => a.schedule_id.localeCompare(b.schedule_id));
  }

  /** A turn that is under way goes on. */
  async delete(scheduleId: string): Promise<void> {
    const client = await this.session.temporal();
    await this.describe(client, scheduleId);
    await client.schedule.getHandle(scheduleId).delete();
  }

  /** Other schedules on the user's Temporal service are not Sonic's to show or delete. */
  private async describe(client: Client, scheduleId: string): Promise<Schedule> {
    try {
      const found = scheduleId.startsWith(PREFIX) ? await client.schedule.getHandle(scheduleId).describe() : undefined;
      if (found && memoSchema.safeParse(found.memo).success) return scheduleOf(found);
    } catch (error) {
      if ((error as Error).name !== 'ScheduleNotFoundError') throw error;
    }
    throw new NotFoundError(`There is no schedule ${JSON.stringify(scheduleId)}. \`sonic schedule list\` lists them.`);
  }
}

function scheduleOf({ scheduleId, memo, info }: Pick<ScheduleSummary, 'scheduleId' | 'memo' | 'info'>): Schedule {
  return { schedule_id: scheduleId, ...memoSchema.parse(memo), next_at: info.nextActionTimes[0]?.toISOString() };
}
