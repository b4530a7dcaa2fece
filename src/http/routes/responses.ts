import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { RunStatus } from '../../client/index.js';
import { RESPONSE_PREFIX } from '../../domain/run.js';
import { resultOrThrow } from '../../domain/run-result.js';
import type { App, HttpServices } from '../api/app.js';
import { openEventStream, whenClosed } from '../api/event-stream.js';
import { detailOf } from '../api/problems.js';
import { idempotencySchema, idSchema } from '../api/schemas.js';
import { BadParameter, openAiErrorSchema, sendOpenAiError } from '../responses/errors.js';
import { closingEvents, openingEvents, type ResponseEvent } from '../responses/events.js';
import { modelNames, modelOf, modelSchema, targetOf, WHOLE_LIBRARY } from '../responses/models.js';
import { assertHonourable, createSchema, type Echo, echoSchema, readChat } from '../responses/request.js';
import { MESSAGE_PREFIX, responseOf, responseSchema } from '../responses/response.js';

interface Known {
  runId: string;
  echo: Echo;
}

const originOf = ({ protocol, host }: FastifyRequest): string => `${protocol}://${host}`;

/** OpenAI's Responses API, so that its clients can use Sonic as a model. */
export function responseRoutes(app: App, { sonic }: HttpServices): void {
  const { library, chats } = sonic;
  const errorHandler = sendOpenAiError;
  const giving = <T>(schema: T) => ({ 200: schema, '4xx': openAiErrorSchema });

  async function find(id: string, param: string, prefix = RESPONSE_PREFIX): Promise<Known> {
    const runId = id.slice(prefix.length);
    const details = id.startsWith(prefix) ? await chats.detailsOf(runId) : undefined;
    if (details) return { runId, echo: echoSchema.parse(details) };
    const message = `There is no ${prefix === RESPONSE_PREFIX ? 'response' : 'message'} ${JSON.stringify(id)}.`;
    if (param === 'previous_response_id') throw new BadParameter(param, 'previous_response_not_found', message);
    throw new BadParameter(param, 'not_found', message, 404);
  }

  const current = async ({ runId, echo }: Known, request: FastifyRequest) =>
    responseOf(await sonic.status(runId), echo, originOf(request));

  async function ending(runId: string, signal: AbortSignal): Promise<RunStatus> {
    for await (const event of sonic.follow(runId, { signal })) if (event.type === 'ended') return event.status;
    return sonic.status(runId);
  }

  async function stream(known: Known, request: FastifyRequest, reply: FastifyReply, after = -1): Promise<void> {
    const begun = await current(known, request);
    const [signal, events] = [whenClosed(reply), openEventStream(reply)];
    let next = 0;
    const send = (event: ResponseEvent): void => {
      const sequence_number = next++;
      if (sequence_number > after || event.type === 'error')
        events.sendNamed(event.type, { ...event, sequence_number });
    };
    try {
      openingEvents(begun).forEach(send);
      closingEvents(responseOf(await ending(known.runId, signal), known.echo, originOf(request))).forEach(send);
    } catch (error) {
      if (signal.aborted) return;
      const fault = { code: 'server_error', message: detailOf(error, request), param: null };
      // The format has these fields in the event itself, but the SDKs throw only if they find them under `error`.
      send({ type: 'error', ...fault, ...{ error: fault } });
    } finally {
      events.end();
    }
  }

  app.post(
    '/v1/responses',
    {
      errorHandler,
      schema: {
        summary: "Ask as with OpenAI's Responses API",
        description: 'With `stream`, the reply is server-sent events.',
        headers: idempotencySchema,
        body: createSchema,
        response: giving(responseSchema),
      },
    },
    async (request, reply) => {
      const { body, headers } = request;
      assertHonourable(body);
      const previous = body.previous_response_id
        ? await find(body.previous_response_id, 'previous_response_id')
        : undefined;
      const echo = echoSchema.parse({ ...body, model: body.model ?? previous?.echo.model ?? WHOLE_LIBRARY });
      const chat = await readChat(
        body,
        async (id) => (await current(await find(id, 'input', MESSAGE_PREFIX), request)).output_text,
      );
      const runId = await chats.start({
        target: await targetOf(library, echo.model),
        ...chat,
        after: previous?.runId,
        details: echo,
        idempotencyKey: headers['idempotency-key'],
      });
      if (body.stream) return stream({ runId, echo }, request, reply);
      if (body.background) return current({ runId, echo }, request);
      const ended = await ending(runId, whenClosed(reply));
      if (ended.state === 'failed') resultOrThrow(ended);
      return responseOf(ended, echo, originOf(request));
    },
  );

  app.get(
    '/v1/responses/:id',
    {
      errorHandler,
      schema: {
        summary: 'A response as it is now, or with `stream` its events',
        params: idSchema,
        querystring: z.object({
          stream: z.stringbool().optional(),
          starting_after: z.coerce.number().int().optional(),
        }),
        response: giving(responseSchema),
      },
    },
    async (request, reply) => {
      const { params, query } = request;
      const known = await find(params.id, 'id');
      return query.stream ? stream(known, request, reply, query.starting_after) : current(known, request);
    },
  );

  app.post(
    '/v1/responses/:id/cancel',
    { errorHandler, schema: { summary: 'Stop a response', params: idSchema, response: giving(responseSchema) } },
    async (request, reply) => {
      const known = await find(request.params.id, 'id');
      if ((await current(known, request)).status === 'in_progress') await sonic.cancel(known.runId);
      return responseOf(await ending(known.runId, whenClosed(reply)), known.echo, originOf(request));
    },
  );

  app.get(
    '/v1/models',
    {
      errorHandler,
      schema: {
        summary: 'The models that /v1/responses takes: the library, and each collection',
        response: giving(z.object({ object: z.literal('list'), data: z.array(modelSchema) })),
      },
    },
    async () => ({ object: 'list' as const, data: (await modelNames(library)).map(modelOf) }),
  );

  // A wildcard, since some clients leave the slashes in a model's name as they are.
  app.get(
    '/v1/models/*',
    { errorHandler, schema: { hide: true, params: z.object({ '*': z.string() }) } },
    async ({ params: { '*': model } }) => {
      await targetOf(library, model);
      return modelOf(model);
    },
  );
}
