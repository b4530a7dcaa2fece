import { setMaxListeners } from 'node:events';
import type { AddressInfo } from 'node:net';
import { fileURLToPath } from 'node:url';
import cookie from '@fastify/cookie';
import multipart from '@fastify/multipart';
import rateLimit from '@fastify/rate-limit';
import files from '@fastify/static';
import fastify from 'fastify';
import { serializerCompiler, validatorCompiler, type ZodTypeProvider } from 'fastify-type-provider-zod';
import type { Sonic } from '../client/index.js';
import { codeOf, InputError, messageOf } from '../domain/errors.js';
import { guard, isLoopback } from './access/guard.js';
import { signInRoutes } from './access/sign-in.js';
import type { App, HttpServices } from './api/app.js';
import { Maintenance } from './api/maintenance.js';
import { Refusal, sendProblem } from './api/problems.js';
import { acceptNames } from './api/recording-names.js';
import { describeApi } from './openapi.js';
import { analyzeRoute } from './routes/analyze.js';
import { batchRoutes } from './routes/batches.js';
import { collectionRoutes } from './routes/collections.js';
import { correctionRoutes } from './routes/corrections.js';
import { exportRoutes } from './routes/exports.js';
import { mediaRoutes } from './routes/media.js';
import { recordingRoutes } from './routes/recordings.js';
import { responseRoutes } from './routes/responses.js';
import { reviewRoutes } from './routes/reviews.js';
import { runRoutes } from './routes/runs.js';
import { statusRoutes } from './routes/status.js';
import { threadRoutes } from './routes/threads.js';

export interface ServeOptions {
  host: string;
  port: number;
  version: string;
  apiKey?: string;
  /** Stops the server. Runs go on. */
  signal: AbortSignal;
  onReady(url: string): void;
}

const WEB_FOLDER = fileURLToPath(new URL('../../web', import.meta.url));
const ROUTES = [
  statusRoutes,
  analyzeRoute,
  recordingRoutes,
  collectionRoutes,
  correctionRoutes,
  mediaRoutes,
  runRoutes,
  threadRoutes,
  responseRoutes,
  reviewRoutes,
  batchRoutes,
  exportRoutes,
];

/** Serves the web app and the API until `signal`. */
export async function serve(sonic: Sonic, options: ServeOptions): Promise<void> {
  const { host, port, version, apiKey } = options;
  if (apiKey === undefined && !isLoopback(host)) {
    throw new InputError(
      `Other machines could reach a server on ${JSON.stringify(host)}. Set SONIC_API_KEY to a long secret, or leave out --host.`,
    );
  }
  if (apiKey !== undefined && /[^ -~]/.test(apiKey))
    throw new InputError('SONIC_API_KEY cannot be sent in a header. Use printable ASCII characters alone.');
  sonic.confineUrls();
  const stopping = AbortSignal.any([options.signal]);
  setMaxListeners(0, stopping);
  const maintenance = new Maintenance(sonic, await sonic.operations.engine());
  const app = await buildApp({ sonic, maintenance, version, apiKey, stopping });
  try {
    await app.listen({ host, port }).catch((error: unknown) => {
      const advice = codeOf(error) === 'EADDRINUSE' ? 'it is in use. Choose another with --port' : messageOf(error);
      throw new InputError(`Cannot listen on port ${port} of ${host}: ${advice}.`);
    });
    await maintenance.warm();
    const shown = ['0.0.0.0', '::'].includes(host) ? 'localhost' : host.includes(':') ? `[${host}]` : host;
    options.onReady(`http://${shown}:${(app.server.address() as AddressInfo).port}`);
    await maintenance.run(stopping, app.log);
  } finally {
    await Promise.all([app.close(), sonic.playback.stopPreviews()]);
  }
}

async function buildApp(services: HttpServices): Promise<App> {
  const { trusted_proxies: proxies } = services.sonic.operations.settings.server;
  const app: App = fastify({
    trustProxy: proxies.length > 0 && proxies,
    logger: { level: 'warn', stream: process.stderr },
    // An open event stream or a paused video would otherwise keep the server from stopping.
    forceCloseConnections: true,
    routerOptions: { maxParamLength: 1200 },
    frameworkErrors: sendProblem,
  }).withTypeProvider<ZodTypeProvider>();
  app.setValidatorCompiler(validatorCompiler).setSerializerCompiler(serializerCompiler).setErrorHandler(sendProblem);
  app.setNotFoundHandler(() => {
    throw new Refusal(404, 'There is no such route. /openapi.json lists them.');
  });
  await app.register(cookie);
  await app.register(rateLimit, { global: false });
  guard(app, services);
  acceptNames(app, services);
  await app.register(multipart);
  await describeApi(app, services);
  await app.register(files, { root: WEB_FOLDER, prefix: '/app/', index: false });

  const { apiKey } = services;
  if (apiKey !== undefined) await app.register(async (scope: App) => signInRoutes(scope, apiKey));
  app.get('/', { schema: { hide: true } }, (_request, reply) => reply.sendFile('index.html'));
  for (const addRoutes of ROUTES) addRoutes(app, services);
  return app;
}
