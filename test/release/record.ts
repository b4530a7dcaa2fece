// Records what this checkout offers, as a release that later code must keep to:
//   node scripts/ready.js && npx tsx test/release/record.ts 1.1
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { sourceStamp } from '../../scripts/stamp.js';
import { ROOT } from './checkout.js';
import { originOf } from './home/files.js';
import { fillHome } from './home/fill.js';
import { relocate } from './home/relocate.js';
import { reportEdited, reportFound, reportServed, reportStored } from './home/report.js';
import { folderOf, RELEASE_NAME } from './releases.js';
import { type Running, startSonic } from './running.js';
import { writeJson, writeSurface } from './snapshot.js';
import { commandOutputs } from './surfaces/command-outputs.js';
import { commandsSurface } from './surfaces/commands.js';
import { environmentSurface } from './surfaces/environment.js';
import { exportsSurface } from './surfaces/exports.js';
import { httpOutputs } from './surfaces/http-outputs.js';
import { mcpSurface } from './surfaces/mcp.js';
import { routesSurface } from './surfaces/routes.js';
import { settingsSurface } from './surfaces/settings.js';
import { typesSurface } from './surfaces/types.js';
import { workflowOutputs } from './surfaces/workflow-outputs.js';
import { workflowsSurface } from './surfaces/workflows.js';

/** The rest of a home belongs to one machine: Temporal's state, logs, the search cache, and memos keyed by inode. */
const KEPT = ['media', 'home/recordings', 'home/catalog', 'home/runs', 'home/batches', 'home/collections.json'];
const PRODUCT = ['src', 'workflows', 'activities', 'package.json', 'package-lock.json'];

const git = (...args: string[]) => execFileSync('git', args, { encoding: 'utf8' }).trim();

async function inFolder(folder: string, work: (running: Running) => Promise<void>): Promise<void> {
  try {
    const running = await startSonic(folder);
    await work(running).finally(running.close);
  } finally {
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  }
}

async function recordHome(release: string): Promise<void> {
  const [origin, target] = [originOf(release), folderOf(release)];
  mkdirSync(origin);
  await inFolder(origin, async (running) => {
    await fillHome(running);
    const { sonic } = running.stack;
    writeJson(join(target, 'report.json'), {
      stored: await reportStored(sonic),
      edited: await reportEdited(sonic),
      served: await reportServed(running),
      found: await reportFound(sonic),
    });
    for (const name of KEPT) cpSync(join(origin, name), join(target, 'files', name), { recursive: true });
  });
}

async function recordSurfaces(release: string): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'sonic-record-'));
  relocate(release, folder);
  await inFolder(folder, async (running) => {
    const surfaces = {
      types: typesSurface(),
      exports: exportsSurface(),
      commands: commandsSurface(),
      settings: settingsSurface(),
      environment: environmentSurface(),
      workflows: workflowsSurface(),
      mcp: await mcpSurface(running.stack.home),
      routes: await routesSurface(running.server),
      'http-outputs': await httpOutputs(running),
      'workflow-outputs': await workflowOutputs(running),
      'command-outputs': await commandOutputs(running),
    };
    for (const [name, surface] of Object.entries(surfaces))
      writeSurface(join(folderOf(release), `${name}.json`), surface);
  });
}

const release = process.argv[2] ?? '';
process.chdir(ROOT);
assert.match(release, RELEASE_NAME, 'Name the release, such as 1.1.');
assert(!existsSync(folderOf(release)), `Release ${release} is recorded, and a record is never replaced.`);
assert.equal(git('status', '--porcelain', '--', ...PRODUCT), '', 'Commit the changes to the product first.');
assert.equal(readFileSync('dist/build-stamp', 'utf8'), sourceStamp(), 'The build is stale: run `npm run build`.');

mkdirSync(folderOf(release));
try {
  writeJson(join(folderOf(release), 'release.json'), { commit: git('rev-parse', 'HEAD') });
  await recordHome(release);
  await recordSurfaces(release);
} catch (error) {
  rmSync(folderOf(release), { recursive: true });
  throw error;
}
