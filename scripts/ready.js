// Installs and builds whatever is missing or stale, so that `npm start` and `npm test` work in a fresh clone.
// It uses nothing outside Node, and prints to stderr alone.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { sourceStamp, stampOf } from './stamp.js';

const read = (path) => (existsSync(path) ? readFileSync(path, 'utf8') : undefined);

function run(title, command, args) {
  console.error(`${title}…`);
  if (spawnSync(command, args, { stdio: ['ignore', 2, 2] }).status === 0) return;
  console.error(`sonic: ${title} failed; the cause is above. Fix it and run the same command again.`);
  process.exit(1);
}

const lock = stampOf(['package-lock.json']);
const installed = read('node_modules/.sonic-stamp');
// npm writes its own record last, so packages that have one and no stamp came from the user's own `npm install`.
if (installed === undefined ? !existsSync('node_modules/.package-lock.json') : installed !== lock) {
  run('Installing packages', 'npm', ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--loglevel=error']);
  writeFileSync('node_modules/.sonic-stamp', lock);
}
if (!process.argv.includes('--no-build') && read('dist/build-stamp') !== sourceStamp())
  run('Building', process.execPath, ['scripts/build.js']);
