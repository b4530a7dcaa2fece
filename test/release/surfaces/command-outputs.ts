import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { userFilesIn } from '../home/files.js';
import type { Running } from '../running.js';
import { objectOf, type Surface, schemaOfExamples } from '../schema.js';

const QUERY = 'What budget was approved?';

/** Runs the commands on a restored fixture, and notes each one's exit code and the keys of what it prints or writes. */
export async function commandOutputs({ folder, stack, command, up }: Running): Promise<Surface> {
  const { video, manifest } = userFilesIn(folder);
  const path = (name: string) => join(folder, name);
  const surface: Surface = {};
  const note = (name: string, { code, printed, stderr }: Awaited<ReturnType<typeof command>>) => {
    assert.notDeepEqual(printed, [], `${name} listed nothing. ${stderr}`);
    surface[name] = { output: objectOf({ 'exit code': { const: code }, stdout: schemaOfExamples([printed]) }) };
    return printed;
  };
  const run = async (name: string, ...args: string[]) => note(name, await command(...name.split(' '), ...args));
  const hold = (query: string) => command('ask', video, query, '--review', 'always');

  async function asking() {
    const { run_id } = await run('ask', video, QUERY);
    await run('show', run_id);
    await run('fork', run_id, '--from', '1', '--query', 'How did the vote go?');
    await run('show --wait', (await run('ask --detach', video, 'When do the builders arrive?')).run_id);
    await run('search', 'roof');
    await run('transcript', video);
    await run('index', video);
  }

  async function reviewing() {
    const { run_id } = note('ask, held for review', await hold(QUERY));
    await run('review list');
    await run('review approve', run_id, '--by', 'desk 1');
    await run('cancel', (await hold('When do the builders arrive?')).printed.run_id);
    await run('clip', video, '--from', '1', '--to', '2', '--output', path('clip.mp4'));
    note('ask, of a missing file', await command('ask', path('absent.mp4'), QUERY));
    note('runs, with an unknown flag', await command('runs', '--no-such-flag'));
    await stack.sonic.result((await run('index --detach', video)).run_id);
  }

  async function batching() {
    const { batch_id } = await run('batch', manifest, '--output', path('rows.jsonl'));
    for (const line of readFileSync(path('rows.jsonl'), 'utf8').trim().split('\n')) {
      const row = JSON.parse(line);
      surface[`JSON Lines of a batch, ${row.error ? 'failed' : 'done'} row`] = { output: schemaOfExamples([row]) };
    }
    await run('batch status', batch_id);
    await run('batch list');
    await run('batch remove', batch_id);
    await command('batch', manifest, '--output', path('rows.csv'));
    const [header] = readFileSync(path('rows.csv'), 'utf8').split('\r\n');
    for (const column of header!.split(',')) surface[`CSV of a batch, column ${column}`] = {};

    writeFileSync(path('questions.jsonl'), JSON.stringify({ video, query: QUERY, spans: [[0, 6]] }));
    await run('eval', path('questions.jsonl'));
  }

  async function scheduling() {
    mkdirSync(path('inbox'));
    const when = ['--every', '1d', '--query', QUERY, '--output', path('inbox.csv')];
    const { schedule_id } = await run('schedule create', path('inbox'), ...when);
    // Temporal's list of schedules lags behind.
    let listed = await command('schedule', 'list');
    for (let tries = 0; !listed.printed?.[0]?.next_at && tries < 20; tries++)
      listed = await command('schedule', 'list');
    note('schedule list', listed);
    await run('schedule delete', schedule_id);
  }

  note('up', up);
  await Promise.all([asking(), reviewing(), batching()]);
  await scheduling();
  await Promise.all([run('runs'), run('library list')]);
  await run('library remove', 'Visits.mp4');
  return Object.fromEntries(Object.entries(surface).sort(([a], [b]) => (a < b ? -1 : 1)));
}
