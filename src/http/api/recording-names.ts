import type { FastifyRequest } from 'fastify';
import { NotFoundError } from '../../domain/errors.js';
import type { App, HttpServices } from './app.js';

/** Lets a name stand for a recording's id in every route's path and query, so that the routes see only ids. */
export function acceptNames(app: App, { sonic: { library } }: HttpServices): void {
  const byName = new WeakSet<FastifyRequest>();
  app.addHook('preHandler', async (request) => {
    const [params, query] = [request.params as { id: string }, request.query as { recording_id?: unknown }];
    if (request.routeOptions.url?.startsWith('/v1/recordings/:id')) {
      const id = await library.idOf(params.id);
      if (id !== params.id) byName.add(request);
      params.id = id;
    }
    const filter = query?.recording_id;
    if (typeof filter !== 'string') return;
    query.recording_id = await library.idOf(filter).catch((error: unknown) => {
      // A run can know its recording before the library does, so the route decides what an unknown one means.
      if (error instanceof NotFoundError) return filter;
      throw error;
    });
  });
  // Tomorrow the name may be another recording's.
  app.addHook('onSend', (request, reply, payload, done) => {
    if (byName.has(request)) reply.header('cache-control', 'no-store');
    done(null, payload);
  });
}
