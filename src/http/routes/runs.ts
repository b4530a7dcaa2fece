import { z } from 'zod';
import type { RunStatus, Sonic } from '../../client/index.js';
import { runStateSchema, runSummarySchema } from '../../domain/run.js';
import type { App, HttpServices } from '../api/app.js';
import { openEventStream, whenClosed } from '../api/event-stream.js';
import { pageOf, pageSchema, pagingSchema } from '../api/paging.js';
import { detailOf } from '../api/problems.js';
import {
  askSchema,
  idempotencySchema,
  idSchema,
  type RunView,
  runEventSchema,
  runViewSchema,
  startedSchema,
} from '../api/schemas.js';
import { questionOf } from './question.js';

const filterSchema = pagingSchema.extend({
  state: runStateSchema.optional(),
  kind: runSummarySchema.shape.kind.optional(),
  recording_id: z.string().optional(),
  thread: z.string().optional(),
  batch: z.string().optional(),
});

const LAST_ID = 'end';

export async function viewOf(sonic: Sonic, status: RunStatus): Promise<RunView> {
  return { ...status, ui_url: await sonic.operations.uiUrlOf(status.run_id) };
}

export function runRoutes(app: App, { sonic }: HttpServices): void {
  app.post(
    '/v1/runs',
    {
      schema: {
        summary: 'Ask a question about one recording, or about many',
        headers: idempotencySchema,
        body: askSchema,
        response: { 202: startedSchema },
      },
    },
    async ({ body: { thread, ...question }, headers }, reply) => {
      const options = { thread, idempotencyKey: headers['idempotency-key'] };
      const run_id = await sonic.start(await questionOf(sonic, question), options);
      return reply.code(202).header('location', `/v1/runs/${run_id}`).send({ id: run_id, run_id });
    },
  );

  app.get(
    '/v1/runs',
    {
      schema: {
        summary: 'List runs, newest first',
        querystring: filterSchema,
        response: { 200: pageSchema(runSummarySchema) },
      },
    },
    async ({ query: { limit, offset, recording_id: id, ...filter } }) => {
      const runs = await sonic.library.withRecordingIds(await sonic.runs(filter));
      return pageOf(id === undefined ? runs : runs.filter((run) => run.recording_id === id), { limit, offset });
    },
  );

  app.get(
    '/v1/runs/:id',
    {
      schema: {
        summary: "A run's steps, and its hold, result or error",
        params: idSchema,
        response: { 200: runViewSchema },
      },
    },
    async ({ params }) => viewOf(sonic, await sonic.status(params.id)),
  );

  app.post(
    '/v1/runs/:id/cancel',
    { schema: { summary: 'Ask a run to stop', params: idSchema, response: { 202: startedSchema } } },
    async ({ params: { id } }, reply) => {
      await sonic.cancel(id);
      return reply.code(202).send({ id, run_id: id });
    },
  );

  app.get(
    '/v1/runs/:id/events',
    {
      schema: {
        summary: "A run's events, from its first step to its end",
        params: idSchema,
        headers: z.looseObject({ 'last-event-id': z.string().optional() }),
        response: {
          200: { description: 'Server-sent events.', content: { 'text/event-stream': { schema: runEventSchema } } },
          204: z.undefined().describe('Last-Event-ID was that of the last event.'),
        },
      },
    },
    async (request, reply) => {
      const { 'last-event-id': lastId = '' } = request.headers;
      // An unknown run is refused while there is still a status to refuse it with.
      await sonic.status(request.params.id);
      if (lastId === LAST_ID) return reply.code(204).send();
      // An event's id is the number of steps whose ends the client has had, so any server can resume from it.
      let settled = /^\d+$/.test(lastId) ? Number(lastId) : 0;
      const ended = new Set<number>();
      const [signal, stream] = [whenClosed(reply), openEventStream(reply)];
      try {
        for await (const event of sonic.follow(request.params.id, { signal })) {
          if (event.type === 'step') {
            if (event.step.number <= settled) continue;
            if (event.step.state !== 'running') ended.add(event.step.number);
            while (ended.has(settled + 1)) settled++;
          }
          stream.send(event, event.type === 'ended' ? LAST_ID : String(settled));
        }
      } catch (error) {
        if (!signal.aborted) stream.send({ type: 'lost', detail: detailOf(error, request) });
      } finally {
        stream.end();
      }
    },
  );
}
