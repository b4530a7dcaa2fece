import { type Command, Option } from 'commander';
import { asLabel, oneLine } from '../../domain/text.js';
import { type RowsOptions, rowsOf, withRowOptions } from '../context/batch-options.js';
import { type CommonOptions, withSonic } from '../context/context.js';
import { asTime, withCommon } from '../context/options.js';
import { localTime } from '../terminal/render.js';
import { print, remark, table } from '../terminal/terminal.js';

export function registerSchedule(program: Command): void {
  const schedule = program
    .command('schedule')
    .description("ask a question of a folder's new recordings, on a schedule");
  const creating = schedule
    .command('create')
    .description('run a batch over a folder now, and then again and again (--settle defaults to 60 s)')
    .argument('<folder>')
    .addOption(new Option('--every <time>', 'an interval, such as 10m').argParser(asTime).conflicts('cron'))
    .option('--cron <expression>', 'such as "0 2 * * *", in this machine\'s time zone');
  withRowOptions(creating).action(create);
  withCommon(schedule.command('list').description('list the schedules')).action(list);
  withCommon(schedule.command('delete').description('end a schedule; its output stays').argument('<schedule>')).action(
    remove,
  );
}

function create(folder: string, options: RowsOptions & { every?: number; cron?: string }): Promise<void> {
  return withSonic(options, async ({ sonic, progress }) => {
    const { every, cron } = options;
    const made = await sonic.batches.schedules.create({ ...rowsOf(options), folder, every, cron });
    progress.clear();
    print(options, made, () =>
      oneLine(`Schedule ${made.schedule_id} runs now and ${cron ? 'at ' : ''}${made.when}, and writes ${made.output}.`),
    );
    remark('A file that has only just been copied waits for a later turn: see --settle (default 60 s).');
    if (sonic.batches.schedules.needsUp)
      remark(
        'Temporal and a worker now stay up in the background, as after `sonic up`. After `sonic down` or a reboot, the schedule waits for `sonic up`.',
      );
  });
}

function list(options: CommonOptions): Promise<void> {
  return withSonic(options, async ({ sonic, progress }) => {
    const schedules = await sonic.batches.schedules.list();
    progress.clear();
    const rows = schedules.map(({ schedule_id, when, next_at, folder, output, query }) =>
      [schedule_id, when, next_at ? localTime(next_at) : '', folder, output, asLabel(query, 40)].map(oneLine),
    );
    print(options, schedules, () =>
      rows.length === 0
        ? 'There are no schedules.'
        : table(['SCHEDULE', 'WHEN', 'NEXT', 'FOLDER', 'OUTPUT', 'QUESTION'], rows),
    );
  });
}

function remove(scheduleId: string, options: CommonOptions): Promise<void> {
  return withSonic(options, async ({ sonic }) => {
    await sonic.batches.schedules.delete(scheduleId);
    print(options, { schedule_id: scheduleId, deleted: true }, () => `Deleted ${scheduleId}.`);
  });
}
