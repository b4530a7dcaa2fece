import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { NativeConnection, Worker } from '@temporalio/worker';
import type { Logger } from 'pino';
import type { Registry } from 'prom-client';
import { createActivities } from '../../activities/index.js';
import { remoteDestinations } from '../config/destinations.js';
import { describeDestinations } from '../domain/destination.js';
import { InputError, messageOf, SonicError } from '../domain/errors.js';
import type { Settings } from '../domain/settings.js';
import { builtFile } from '../files/folders.js';
import type { ApiKeys } from '../model/jobs.js';
import { showPresence } from '../store/worker-presence.js';
import { type Service, unreachable, usesOwnService } from '../temporal/service.js';
import { workerIdentity } from '../temporal/worker-identity.js';
import { workerLog } from './log.js';
import { Observer } from './observer.js';
import { closeServices, createServices } from './services.js';

export interface WorkerOptions {
  home: string;
  service: Service;
  settings: Settings;
  /** The task queues to poll. They share the model and the cores, and may differ in their per-run settings. */
  queues: Record<string, Settings>;
  apiKeys?: ApiKeys;
  env: NodeJS.ProcessEnv;
  /** Where to serve `/metrics`. Port 0 takes any free one. */
  metrics?: { host: string; port: number };
}

export interface RunningWorker {
  log: Logger;
  observer: Observer;
  metricsPort?: number;
  /** Settles once the worker has stopped and let go of everything. */
  stopped: Promise<void>;
  /** Takes no new work, and gives the steps in flight time to finish before they are handed to another worker. */
  drain(): void;
}

const DRAIN_TIME = '20 seconds';
/** Most activities only wait, for the model or a core, and those have limits of their own. */
const ACTIVITY_SLOTS = 1000;

export async function startWorker(options: WorkerOptions): Promise<RunningWorker> {
  const { service, env } = options;
  const log = workerLog(env);
  const traced = env.OTEL_EXPORTER_OTLP_ENDPOINT || env.OTEL_EXPORTER_OTLP_TRACES_ENDPOINT;
  const tracing = traced ? new (await import('./tracing.js')).Tracing(env) : undefined;
  const observer = new Observer(log, tracing);
  const services = await createServices(options, log, observer);
  const connection = await NativeConnection.connect(service.connection).catch((error: unknown) => {
    throw new SonicError(unreachable(service, error));
  });
  const metrics = options.metrics && (await serveMetrics(observer.registry, options.metrics));

  const destinations = await remoteDestinations(options.settings, services.engine);
  const workers: Worker[] = [];
  for (const [taskQueue, settings] of Object.entries(options.queues)) {
    workers.push(
      await Worker.create({
        connection,
        namespace: service.namespace,
        taskQueue,
        identity: workerIdentity(destinations),
        workflowBundle: { codePath: builtFile('workflow-bundle.js') },
        activities: createActivities({ ...services, settings }),
        interceptors: { activity: [observer.interceptor] },
        maxConcurrentActivityTaskExecutions: ACTIVITY_SLOTS,
        maxCachedWorkflows: 200,
        // Heartbeats carry cancellation one way and progress the other.
        maxHeartbeatThrottleInterval: '1 second',
        stickyQueueScheduleToStartTimeout: '3 seconds',
        shutdownGraceTime: DRAIN_TIME,
      }),
    );
  }
  const drain = (): void => {
    for (const worker of workers) if (worker.getState() === 'RUNNING') worker.shutdown();
  };
  const run = async (): Promise<void> => {
    const leaving = new AbortController();
    const place = { address: service.connection.address, namespace: service.namespace };
    const onError = (err: unknown): void => log.warn({ err }, 'This worker could not be noted in SONIC_HOME');
    const shown = usesOwnService(env) && showPresence(options.home, place, leaving.signal, onError);
    const outcomes = await Promise.allSettled(workers.map((worker) => worker.run().finally(drain)));
    leaving.abort();
    metrics?.close();
    await Promise.all([closeServices(services), connection.close(), shown]);
    await tracing?.close().catch((err: unknown) => log.warn({ err }, 'The last traces could not be sent'));
    for (const outcome of outcomes)
      if (outcome.status === 'rejected') throw new SonicError(`The worker stopped: ${messageOf(outcome.reason)}`);
  };
  log.info(
    { queues: Object.keys(options.queues), engine: services.engine, address: service.connection.address },
    'Worker started',
  );
  for (const sentence of describeDestinations(destinations)) log.warn({ code: 'leaves_machine' }, sentence);
  return { log, observer, drain, stopped: run(), metricsPort: (metrics?.address() as AddressInfo | undefined)?.port };
}

async function serveMetrics(registry: Registry, { host, port }: { host: string; port: number }): Promise<Server> {
  const server = createServer(async (request, response) => {
    if (request.url !== '/metrics') return void response.writeHead(404).end();
    response
      .writeHead(200, { 'content-type': registry.contentType, connection: 'close' })
      .end(await registry.metrics());
  });
  await once(server.listen(port, host), 'listening').catch((error: unknown) => {
    throw new InputError(`Cannot serve metrics on ${host}:${port}: ${messageOf(error)}`);
  });
  return server.unref();
}
