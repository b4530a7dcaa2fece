import { collectDefaultMetrics, Histogram, Registry } from 'prom-client';
import { z } from 'zod';
import { engineSchema } from '../../domain/engine.js';
import { isKnownHost } from '../access/guard.js';
import type { App, HttpServices } from '../api/app.js';
import { serverSchema } from '../api/schemas.js';

const healthSchema = z.object({
  status: z.enum(['starting', 'ok', 'unavailable']),
  model: z.string().optional(),
  vllm_url: z.string().optional(),
  model_reachable: z.boolean().optional(),
  engine: engineSchema.optional(),
  version: z.string().optional(),
});

export function statusRoutes(app: App, services: HttpServices): void {
  const { sonic, maintenance, version, apiKey } = services;
  const registry = new Registry();
  // The prefix keeps these apart from the worker's, which are served with them.
  collectDefaultMetrics({ register: registry, prefix: 'sonic_http_' });
  const durations = new Histogram({
    name: 'sonic_http_request_duration_seconds',
    help: 'How long requests took, streams included.',
    labelNames: ['method', 'route', 'status'],
    buckets: [0.01, 0.05, 0.25, 1, 5, 30, 300],
    registers: [registry],
  });
  app.addHook('onResponse', async ({ method, routeOptions }, { statusCode: status, elapsedTime }) => {
    durations.observe({ method, route: routeOptions.url ?? 'unknown', status }, elapsedTime / 1000);
  });

  app.get(
    '/health',
    {
      config: { open: 'probe' },
      schema: {
        summary: 'Whether the server can take work',
        description: 'Under a Host that the server does not know, only `status` is given.',
        response: { 200: healthSchema, 503: healthSchema },
      },
    },
    async (request, reply) => {
      const { status, model, engine } = maintenance;
      const health = isKnownHost(request, services) ? { status, ...model, engine, version } : { status };
      return reply.code(status === 'unavailable' ? 503 : 200).send(health);
    },
  );

  app.get('/v1/server', { schema: { summary: 'The engine and the limits', response: { 200: serverSchema } } }, () => ({
    ...maintenance.model,
    version,
    engine: maintenance.engine,
    takes_urls: sonic.operations.settings.server.allowed_urls.length > 0,
    needs_key: apiKey !== undefined,
    limits: sonic.operations.settings.limits,
  }));

  app.get(
    '/metrics',
    { schema: { summary: 'Prometheus metrics of the server and its background worker' } },
    async (_request, reply) =>
      reply.type(registry.contentType).send(`${await registry.metrics()}\n${await sonic.operations.workerMetrics()}`),
  );
}
