import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { tempDir } from '../support/temp.js';
import { filesIn, THREAD, userFilesIn } from './home/files.js';
import { relocate } from './home/relocate.js';
import { reportServed } from './home/report.js';
import { breaksSince, folderOf, RELEASES } from './releases.js';
import { type Running, startSonic } from './running.js';
import { commandOutputs } from './surfaces/command-outputs.js';
import { httpOutputs } from './surfaces/http-outputs.js';
import { routesSurface } from './surfaces/routes.js';
import { workflowOutputs } from './surfaces/workflow-outputs.js';

describe.each(RELEASES)('on the home of release %s', (release) => {
  const folder = tempDir();
  const moved = relocate(release, folder);
  const report = JSON.parse(moved(readFileSync(join(folderOf(release), 'report.json'), 'utf8')));
  const { video, manifest, output } = userFilesIn(folder);
  let running: Running;

  /** When each stored window was written. Those of a source that the release lacked are additions. */
  const windows = () =>
    filesIn(join(folder, 'home/recordings'))
      .filter((name) => /\/(speech|screen_text|subtitles|caption)-/.test(name))
      .map((name) => [name, statSync(join(folder, 'home/recordings', name)).mtimeMs]);
  const storedWindows = windows();

  beforeAll(async () => {
    running = await startSonic(folder);
  });
  beforeEach(() => {
    running.model.requests.length = 0;
  });
  afterAll(() => running?.close());

  it('serves the thread, the batch, its rows and the upload as the release did', async () => {
    expect(await reportServed(running)).toMatchObject(report.served);
  });

  it.each(Object.entries<any>(report.found))('finds "%s" where the release did', async (words, found) => {
    const hits = await running.stack.sonic.library.search(words, { limit: 3 });
    const overlapping = hits.filter(({ start, end }) => start < found.end && end > found.start);
    expect(overlapping.map(({ recording_id, source }) => [recording_id, source])).toContainEqual([
      found.recording_id,
      found.source,
    ]);
  });

  it('shows a stored result with its warnings', async () => {
    const status = Object.values<any>(report.stored.statuses).find(({ result }) => result?.reflection);
    expect(status.result.warnings).not.toEqual([]);
    expect((await running.command('show', status.run_id)).printed).toMatchObject({ ...status.result, ...status });
  });

  it('resumes the batch, by its id and by its command, and runs no row again', async () => {
    const [{ batch_id, counts }] = report.served.batches;
    const [lines, runs] = [readFileSync(output, 'utf8'), await running.stack.sonic.runs()];
    expect(counts).toMatchObject({ done: 1, failed: 1 });
    for (const args of [
      ['resume', batch_id],
      [manifest, '--output', output],
    ]) {
      const { printed, stderr } = await running.command('batch', ...args);
      expect(printed, stderr).toMatchObject({ batch_id, state: 'completed', counts });
      expect(stderr).not.toMatch(/damaged|Note:/);
    }
    expect(running.model.requests).toEqual([]);
    expect(await running.stack.sonic.runs()).toEqual(runs);
    expect(readFileSync(output, 'utf8')).toBe(lines);
  });

  it("gives the thread's earlier turns to the model with a follow-up", async () => {
    await running.stack.sonic.ask({ video, query: 'And how long do they stay?' }, { thread: THREAD });
    const prompts = running.model.requests.map(({ text }) => text).join('\n');
    expect(report.served.turns).toHaveLength(2);
    for (const { query } of report.served.turns) expect(prompts).toContain(query);
  });

  it('answers new questions about the file and the upload, and makes no window again', async () => {
    const { sonic } = running.stack;
    const upload = await sonic.library.sourceOf((await sonic.library.find('Visits.mp4')).id);
    const results = await Promise.all([
      sonic.ask({ video, query: 'What was the vote?' }),
      sonic.ask({ ...upload, query: 'How many visits were there?' }),
    ]);
    expect(results).toMatchObject([{ answered: true }, { answered: true }]);
    expect(windows()).toEqual(storedWindows);
  });

  it('finds no file damaged', () => {
    const logs = filesIn(join(folder, 'home/logs')).map((name) => readFileSync(join(folder, 'home/logs', name)));
    expect([...logs, running.server.output.stderr].join('\n')).not.toMatch(/damaged/i);
    expect(running.stack.warnings).toEqual([]);
  });

  it('keeps every route, with its parameters, body and responses', async () => {
    expect(breaksSince(release, 'routes', await routesSurface(running.server))).toEqual([]);
  });

  it('keeps the routes and events that OpenAPI does not describe', async () => {
    expect(breaksSince(release, 'http-outputs', await httpOutputs(running))).toEqual([]);
  });

  it("keeps the task queue, the messages and the results that Temporal's CLI uses", async () => {
    expect(breaksSince(release, 'workflow-outputs', await workflowOutputs(running))).toEqual([]);
  });

  it("keeps the commands' exit codes, their JSON and a batch's output", { timeout: 600_000 }, async () => {
    expect(breaksSince(release, 'command-outputs', await commandOutputs(running))).toEqual([]);
  });
});
