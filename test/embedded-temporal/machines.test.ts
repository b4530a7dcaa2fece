import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { findOnPath } from '../../src/process/find-on-path.js';
import { isAlive } from '../../src/process/liveness.js';
import { installAs } from '../release/install.js';
import { untilWorkersSettle } from '../support/model-stack.js';
import { hostNamed, ON_NFS, OTHER_MACHINE, preloading } from '../support/preload.js';
import { NO_PERCEPTION, openStack, type Stack, spawnCli, TALK } from '../support/stack.js';
import { tempDir } from '../support/temp.js';

const browserPath =
  process.env.CHROMIUM_PATH ??
  ['chromium', 'chromium-browser', 'google-chrome'].map((name) => findOnPath(name)).find(Boolean);

// One server, which is started under another host name and as if on NFS. Each test goes on from the last.
let stack: Stack;
let uiUrl: string;
const cli = (args: string[], env = {}, bin?: string) =>
  spawnCli([...args, '--config', stack.config], { ...stack.env, ...env }, '', bin).ended;
async function processes() {
  const { keeper, temporal } = (await stack.state.server())!;
  return [keeper, temporal, ...[...(await stack.state.workers()).values()].map((worker) => worker.process)];
}

beforeAll(async () => {
  stack = await openStack(tempDir(), NO_PERCEPTION);
  const { code, stdout, stderr } = await cli(['up', '--json'], preloading(hostNamed('at-the-office') + ON_NFS));
  expect(code, stderr).toBe(0);
  uiUrl = JSON.parse(stdout).ui_url;
});
afterAll(() => stack.close());

it.skipIf(process.platform !== 'linux')('keeps no write-ahead log on a network disk', () => {
  // Bytes 18 and 19 of SQLite's header are 1 with a rollback journal, and 2 with a write-ahead log.
  expect([...readFileSync(stack.state.database).subarray(18, 20)]).toEqual([1, 1]);
  expect(existsSync(`${stack.state.database}-wal`)).toBe(false);
});

it('keeps its server and its worker when the host has a new name', async () => {
  const before = await processes();
  await stack.sonic.index({ video: TALK });
  expect([before.map((id) => [id!.host, isAlive(id)]), await processes()]).toEqual([
    Array(3).fill(['at-the-office', true]),
    before,
  ]);
});

it.skipIf(process.platform !== 'linux')(
  'refuses another machine, even of the same name, and changes nothing',
  async () => {
    const { folder } = stack.state;
    const files = () =>
      (readdirSync(folder, { recursive: true }) as string[])
        .filter((name) => name.endsWith('.json'))
        .map((name) => [name, statSync(join(folder, name)).mtimeMs]);
    await untilWorkersSettle(stack);
    const [before, filesBefore] = [await processes(), files()];
    const ended = await Promise.all([
      cli(['down'], preloading(hostNamed('login') + OTHER_MACHINE)),
      cli(['up'], preloading(hostNamed('at-the-office') + OTHER_MACHINE)),
    ]);
    const refusal = { code: 1, stderr: expect.stringContaining('Run the command on at-the-office') };
    expect(ended).toMatchObject([refusal, refusal]);
    expect([before.filter(isAlive), files()]).toEqual([before, filesBefore]);
  },
);

describe.skipIf(!browserPath && process.env.CI !== 'true')('its UI, in Chromium', () => {
  it('asks no other host for anything', async () => {
    const [{ run_id }] = await stack.sonic.runs();
    // No name resolves, which also stops the browser's own calls.
    const args = ['--disable-gpu', '--no-proxy-server', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'];
    const browser = await chromium.launch({ executablePath: browserPath, args });
    try {
      const context = await browser.newContext({ serviceWorkers: 'block' });
      const foreign: string[] = [];
      await context.route(
        (url) => url.origin !== uiUrl,
        (route) => {
          foreign.push(route.request().url());
          return route.abort();
        },
      );
      const page = await context.newPage();
      page.setDefaultTimeout(90_000);
      await page.goto(`${uiUrl}/namespaces/default/workflows`);
      await page.getByRole('link', { name: run_id }).first().click();
      // The run's input, which is the last thing that its page fetches.
      await page.getByText(TALK).first().waitFor({ state: 'attached' });
      expect(foreign).toEqual([]);
    } finally {
      await browser.close();
    }
  });
});

it("gives way to a newer version once, and then uses and revives that one's worker", async () => {
  const newer = installAs('99.0.0');
  const first = await processes();
  expect((await cli(['up'], {}, newer.bin)).code).toBe(0);
  const second = await processes();
  await stack.sonic.operations.up();
  expect([first.filter(isAlive), (await processes()).filter(isAlive)]).toEqual([[], second]);
  expect(stack.warnings).toEqual([expect.stringContaining('Sonic 99.0.0 has a worker')]);

  process.kill(second[2]!.pid, 'SIGKILL');
  await stack.sonic.index({ video: TALK });
  const [worker] = (await stack.state.workers()).values();
  expect([worker.build!.version, isAlive(worker.process), isAlive(second[2])]).toEqual(['99.0.0', true, false]);
});

it('is stopped by `down` under yet another name', async () => {
  const before = (await processes()).filter(isAlive);
  const { stdout } = await cli(['down', '--json'], preloading(hostNamed('at-home')));
  expect([JSON.parse(stdout), before.length, before.filter(isAlive)]).toEqual([{ stopped: true }, 3, []]);
});
