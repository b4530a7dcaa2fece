// A background worker for one set of settings. It stops when it is idle, or when its Temporal server has gone.
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../domain/errors.js';
import { TASK_QUEUE } from '../domain/run.js';
import { apiKeysOf } from '../model/jobs.js';
import { isAlive } from '../process/liveness.js';
import { startWorker } from '../worker/worker.js';
import { privateSettings } from './queue.js';
import { EmbeddedState, idleMs, serviceOf, TICK_MS } from './state.js';

/** A worker cannot finish draining without its server. */
const LONGEST_DRAIN_MS = 30_000;
const SERVER_GONE_MS = 20_000;

const [home = '', queue = ''] = process.argv.slice(2);
const state = new EmbeddedState(home);

async function work(): Promise<void> {
  const [own, server] = [await state.worker(queue), await state.server()];
  if (!own || !server) throw new Error('The state in SONIC_HOME has been removed.');
  const { settings, pinned } = own;
  const worker = await startWorker({
    home,
    service: serviceOf(server),
    settings,
    queues: { [queue]: privateSettings(settings), ...(pinned && { [TASK_QUEUE]: settings }) },
    apiKeys: apiKeysOf(process.env),
    env: process.env,
    metrics: { host: '127.0.0.1', port: 0 },
  });
  const drain = (): void => {
    worker.drain();
    setTimeout(() => process.exit(1), LONGEST_DRAIN_MS).unref();
  };
  process.on('SIGTERM', drain);
  await state.saveNote(queue, { metricsPort: worker.metricsPort });

  const watch = async (): Promise<void> => {
    const { observer } = worker;
    for (let serverSeenMs = Date.now(); ; await sleep(TICK_MS, undefined, { ref: false })) {
      const busy = pinned || observer.running > 0 || Date.now() - observer.lastActiveMs < 2 * TICK_MS;
      if (busy) await Promise.all([state.touch(queue), state.touch('server')]);
      const now = await state.server();
      if (isAlive(now?.temporal) && now?.port === server.port) serverSeenMs = Date.now();
      if (!now || Date.now() - serverSeenMs > SERVER_GONE_MS) process.exit(0);
      if ((await state.unusedMs(queue)) > idleMs(process.env)) return drain();
    }
  };
  await Promise.race([worker.stopped, watch().then(() => worker.stopped)]);
}

try {
  await work();
  process.exit(0);
} catch (error) {
  console.error(error);
  if (await state.server()) await state.saveNote(queue, { failure: messageOf(error) });
  process.exit(1);
}
