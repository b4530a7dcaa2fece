import { execFile } from 'node:child_process';
import { rm } from 'node:fs/promises';
import { promisify } from 'node:util';
import getPort, { clearLockedPorts } from 'get-port';
import { isNetworkFolder } from '../files/network.js';
import { type Detached, spawnDetached } from '../process/detached.js';
import type { ProcessId } from '../process/liveness.js';
import type { EmbeddedState, Ports } from './state.js';

const RETENTION = '720h';

// The server is Sonic's own, so the user's settings for other Temporal services must not reach it.
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('TEMPORAL_')));

/** The wanted ports where they are free, and otherwise any. */
export async function freePorts(wanted: Ports | undefined): Promise<Ports> {
  // get-port never gives a port twice in a row, but a restarted server must come back where its workers expect it.
  clearLockedPorts();
  const free = (port: number | undefined): Promise<number> => getPort({ host: '127.0.0.1', port });
  return { port: await free(wanted?.port), uiPort: await free(wanted?.uiPort) };
}

/** Starts Temporal's development server, with a new log. */
export async function spawnTemporal(
  command: string,
  state: EmbeddedState,
  { port, uiPort }: Ports,
  record: (id: ProcessId) => Promise<void>,
): Promise<Detached> {
  // A write-ahead log needs memory that all users of the file share, which a network disk cannot give.
  const pragmas = isNetworkFolder(state.folder) ? ['journal_mode=DELETE'] : ['journal_mode=WAL', 'synchronous=NORMAL'];
  const args = [
    ...['server', 'start-dev', '--disable-config-file', '--log-level=error'],
    ...['--ip=127.0.0.1', `--port=${port}`, `--ui-port=${uiPort}`, `--db-filename=${state.database}`],
    ...pragmas.map((pragma) => `--sqlite-pragma=${pragma}`),
    // Otherwise the UI fetches a news feed, and the server reports its version and its clients' to Temporal's makers.
    ...['--ui-disable-news-fetch', '--dynamic-config-value=frontend.enableServerVersionCheck=false'],
  ];
  const logPath = state.logOf('temporal');
  await rm(logPath, { force: true });
  return spawnDetached(command, args, { logPath, env, record });
}

/** Also the proof that the server answers, and can write. */
export async function setRetention(command: string, { port }: Ports, signal: AbortSignal): Promise<void> {
  const args = [
    ...['operator', 'namespace', 'update', '--disable-config-file'],
    ...[`--address=127.0.0.1:${port}`, '--namespace=default', `--retention=${RETENTION}`],
  ];
  await promisify(execFile)(command, args, { env, signal });
}
