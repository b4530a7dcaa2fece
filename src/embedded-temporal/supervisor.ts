// The supervisor of the embedded Temporal server: it starts it, restarts it if it dies, and stops it when idle.
import { execFile } from 'node:child_process';
import { readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import getPort, { clearLockedPorts } from 'get-port';
import { messageOf } from '../domain/errors.js';
import { lastLines, spawnDetached } from '../process/detached.js';
import { endProcess, identifyProcess, isAlive, type ProcessId } from '../process/liveness.js';
import { EmbeddedState, idleMs, type ServerState, TICK_MS } from './state.js';

const RETENTION = '720h';
const START_ATTEMPTS = 4;
const START_TIMEOUT_MS = 60_000;

const [home = '', temporalPath = ''] = process.argv.slice(2);
const state = new EmbeddedState(home);
const supervisor = identifyProcess(process.pid);
// The server is Sonic's own, so the user's settings for other Temporal services must not reach it.
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('TEMPORAL_')));
let temporal: ProcessId | undefined;
let stopping = false;

async function start(previous: ServerState | undefined, attempt = 1): Promise<ServerState> {
  // get-port never gives a port twice in a row, but a restarted server must come back where its workers expect it.
  clearLockedPorts();
  // Two servers that start at once can both find the usual port free, so a second attempt takes any port.
  const free = (wanted: number): Promise<number> =>
    getPort({ host: '127.0.0.1', port: attempt === 1 ? wanted : undefined });
  const [port, uiPort] = [await free(previous?.port ?? 7233), await free(previous?.uiPort ?? 8233)];
  const logPath = state.logOf('temporal');
  await rm(logPath, { force: true });
  const flags = {
    ip: '127.0.0.1',
    port,
    'ui-port': uiPort,
    'db-filename': join(state.folder, 'temporal.db'),
    'log-level': 'error',
  };
  const args = [
    ...['server', 'start-dev', '--disable-config-file'],
    ...Object.entries(flags).map(([flag, value]) => `--${flag}=${value}`),
    ...['--sqlite-pragma=journal_mode=WAL', '--sqlite-pragma=synchronous=NORMAL'],
  ];
  temporal = spawnDetached(temporalPath, args, logPath, env);
  const server = { keeper: supervisor, temporal, port, uiPort, ready: false };
  await state.saveServer(server);

  const deadline = Date.now() + START_TIMEOUT_MS;
  while (isAlive(temporal) && Date.now() < deadline && !(await readFile(logPath, 'utf8')).includes(`:${uiPort}`))
    await sleep(25);
  try {
    if (!isAlive(temporal)) throw new Error(lastLines(logPath));
    const update = [
      'operator',
      'namespace',
      'update',
      '--disable-config-file',
      `--address=127.0.0.1:${port}`,
      '--namespace=default',
      `--retention=${RETENTION}`,
    ];
    await promisify(execFile)(temporalPath, update, { env, timeout: START_TIMEOUT_MS });
    if (!isAlive(temporal)) throw new Error(lastLines(logPath));
  } catch (error) {
    await endProcess(temporal, 0);
    if (attempt === START_ATTEMPTS) throw error;
    return start(previous, attempt + 1);
  }
  await state.saveServer({ ...server, ready: true });
  return server;
}

async function supervise(): Promise<void> {
  const previous = await state.server();
  await endProcess(previous?.temporal, 5000);
  // Workers that outlived their supervisor still call the old port. With none left, the usual port is tried again.
  const awaited = [...(await state.workers()).values()].some((worker) => isAlive(worker.process));
  let server = await start(awaited ? previous : undefined);
  // A little longer than the workers wait, so that they go first.
  while (!stopping && (await state.unusedMs('server')) < idleMs(process.env) + 3 * TICK_MS) {
    await state.touch('keeper');
    if (!isAlive(temporal)) server = await start(server);
    await sleep(TICK_MS / 4);
  }
}

process.on('SIGTERM', () => {
  stopping = true;
});
try {
  await supervise();
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 1;
} finally {
  await endProcess(temporal, 5000);
}
