import { createHash, randomUUID } from 'node:crypto';
import { z } from 'zod';
import { NotFoundError } from '../../domain/errors.js';
import type { App, HttpServices } from '../api/app.js';
import { mapPage, pageOf, pageSchema, pagingSchema } from '../api/paging.js';
import {
  idempotencySchema,
  idSchema,
  questionSchema,
  runViewSchema,
  startedSchema,
  type ThreadView,
  threadSchema,
} from '../api/schemas.js';
import { questionOf } from './question.js';
import { viewOf } from './runs.js';

export function threadRoutes(app: App, { sonic }: HttpServices): void {
  app.post(
    '/v1/threads',
    {
      schema: {
        summary: 'Begin a thread with its first question',
        description: 'Ask the next ones at /v1/runs, with `thread`.',
        headers: idempotencySchema,
        body: questionSchema,
        response: { 202: startedSchema },
      },
    },
    async ({ body, headers: { 'idempotency-key': idempotencyKey } }, reply) => {
      // A request that is sent again must name the same thread.
      const thread = createHash('sha256')
        .update(idempotencyKey ?? randomUUID())
        .digest('hex')
        .slice(0, 16);
      const run_id = await sonic.start(await questionOf(sonic, body), { thread, idempotencyKey });
      return reply.code(202).send({ id: thread, run_id });
    },
  );

  app.get(
    '/v1/threads',
    {
      schema: {
        summary: 'List threads, the last used first',
        querystring: pagingSchema.extend({
          recording_id: z.string().optional(),
          library: z.stringbool().optional().describe('True: only those over many recordings.'),
        }),
        response: { 200: pageSchema(threadSchema) },
      },
    },
    async ({ query }) => {
      const threads = new Map<string, ThreadView>();
      for (const run of await sonic.library.withRecordingIds(await sonic.runs({ kind: 'ask' }))) {
        const { thread: id, recording_id, scope, query: title = '', started_at: updated_at } = run;
        if (id === undefined || (query.recording_id !== undefined && recording_id !== query.recording_id)) continue;
        if (query.library !== undefined && query.library !== (scope !== undefined)) continue;
        const later = threads.get(id) ?? { id, recording_id, scope, updated_at, turns: 0 };
        threads.set(id, { ...later, title, turns: later.turns + 1 });
      }
      return pageOf([...threads.values()], query);
    },
  );

  app.get(
    '/v1/threads/:id',
    {
      schema: {
        summary: "A thread's runs, oldest first",
        params: idSchema,
        querystring: pagingSchema,
        response: { 200: pageSchema(runViewSchema) },
      },
    },
    async ({ params, query }) => {
      const runs = (await sonic.runs({ thread: params.id })).reverse();
      if (runs.length === 0) throw new NotFoundError(`There is no thread ${JSON.stringify(params.id)}.`);
      return mapPage(pageOf(runs, query), async ({ run_id }) => viewOf(sonic, await sonic.status(run_id)));
    },
  );
}
