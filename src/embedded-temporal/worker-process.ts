// A background worker for one set of settings. It stops when it is idle, or when its Temporal server has gone.
// Older versions of Sonic start it too, so its path and its arguments must stay as they are.
import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import { messageOf } from '../domain/errors.js';
import { TASK_QUEUE } from '../domain/run.js';
import { settingsSchema } from '../domain/settings.js';
import { apiKeysOf } from '../model/jobs.js';
import { isAlive } from '../process/liveness.js';
import { startWorker } from '../worker/worker.js';
import { handBackQueues } from './hand-back.js';
import { privateSettings } from './queue.js';
import { EmbeddedState, idleMs, serviceOf, TICK_MS } from './state.js';

/** A worker cannot finish draining without its server. */
const LONGEST_DRAIN_MS = 30_000;
const SERVER_GONE_MS = 20_000;
const PROVEN_AFTER_SEC = 60;

const [home = '', queue = ''] = process.argv.slice(2);
const state = new EmbeddedState(home);

async function work(): Promise<void> {
  const [own, server] = [await state.worker(queue), await state.server()];
  if (!own || !server) throw new Error('The state in SONIC_HOME has been removed.');
  const [settings, { pinned }] = [settingsSchema.parse(own.settings), own];
  const worker = await startWorker({
    home,
    service: serviceOf(server),
    settings,
    queues: { [queue]: privateSettings(settings), ...(pinned && { [TASK_QUEUE]: settings }) },
    apiKeys: apiKeysOf(process.env),
    env: process.env,
    metrics: { host: '127.0.0.1', port: 0 },
  });
  const note = { metricsPort: worker.metricsPort, proven: false };
  const inTurn = pLimit(1);
  const amendNote = (changes: Partial<typeof note>): Promise<void> =>
    inTurn(() => state.saveNote(queue, Object.assign(note, changes))).catch((err: unknown) =>
      worker.log.warn({ err }, 'The worker could not update its note'),
    );
  const drain = (): void => {
    worker.drain();
    // No command may count on it any more.
    void amendNote({ metricsPort: undefined });
    setTimeout(() => process.exit(1), LONGEST_DRAIN_MS).unref();
  };
  await state.saveNote(queue, note);
  process.on('SIGTERM', drain);

  const watch = async (): Promise<void> => {
    const { observer } = worker;
    const untouchedMs = observer.lastActiveMs;
    for (let serverSeenMs = Date.now(); ; await sleep(TICK_MS, undefined, { ref: false })) {
      if (!note.proven && (observer.lastActiveMs !== untouchedMs || process.uptime() > PROVEN_AFTER_SEC))
        await amendNote({ proven: true });
      const busy = pinned || observer.running > 0 || Date.now() - observer.lastActiveMs < 2 * TICK_MS;
      if (busy) await Promise.all([state.touch(queue), state.touch('server')]);
      const now = await state.server();
      if (isAlive(now?.temporal) && now?.port === server.port) serverSeenMs = Date.now();
      // A server whose supervisor was killed must still keep other hosts off its database.
      if (isAlive(now?.temporal) && !isAlive(now?.keeper)) await state.touch('keeper');
      if (!now || Date.now() - serverSeenMs > SERVER_GONE_MS) process.exit(0);
      if ((await state.unusedMs(queue)) > idleMs(process.env)) return drain();
    }
  };
  await Promise.race([worker.stopped, watch().then(() => worker.stopped)]);
  await inTurn(() => undefined);
  await handBackQueues(state, queue, own, serviceOf(server)).catch((err: unknown) =>
    worker.log.warn({ err }, 'Release 1.0 stays off the task queues of this worker'),
  );
}

try {
  await work();
  process.exit(0);
} catch (error) {
  console.error(error);
  if (await state.server()) await state.saveNote(queue, { failure: messageOf(error) });
  process.exit(1);
}
