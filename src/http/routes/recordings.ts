import { z } from 'zod';
import {
  recordingInfoSchema,
  renamingSchema,
  searchHitSchema,
  speakerFilterSchema,
  speakerInfoSchema,
  transcriptLineSchema,
} from '../../client/library/schemas.js';
import { scopeSchema } from '../../domain/library.js';
import { passageSources } from '../../domain/passage.js';
import { parseInput, sourceFields } from '../../domain/request.js';
import { chapterSchema } from '../../domain/result.js';
import type { App, HttpServices } from '../api/app.js';
import { filesOf } from '../api/form.js';
import { pageOf, pageSchema, pagingSchema } from '../api/paging.js';
import { idempotencySchema, idSchema, startedSchema, targetSchema } from '../api/schemas.js';
import { inputOf } from './target.js';

/** A form's fields are all text. */
const asNumber = (text: unknown): unknown => (typeof text === 'string' && /^\d+$/.test(text) ? Number(text) : text);
const fieldsSchema = z.object({
  language: sourceFields.language,
  speakers: z.preprocess(asNumber, sourceFields.speakers).optional(),
  vocabulary: sourceFields.vocabulary,
  encoding: sourceFields.encoding,
  audio_track: z.preprocess(asNumber, sourceFields.audio_track).optional(),
});
const form = fieldsSchema.extend({
  video: z.file().describe('Video, sound, or a transcript alone.'),
  subtitles: z.file().optional(),
});
const MAX_HITS = 200;

export function recordingRoutes(app: App, { sonic }: HttpServices): void {
  const { library, playback } = sonic;

  app.get(
    '/v1/recordings',
    {
      schema: {
        summary: 'List the library, newest first',
        querystring: pagingSchema,
        response: { 200: pageSchema(recordingInfoSchema) },
      },
    },
    async ({ query }) => pageOf(await library.list(), query),
  );

  app.post(
    '/v1/recordings',
    {
      config: { form },
      schema: {
        summary: 'Upload a recording, and index it',
        headers: idempotencySchema,
        response: { 202: startedSchema },
      },
    },
    async (request, reply) => {
      let fields: z.infer<typeof fieldsSchema> = {};
      const id = await playback.uploads.add(
        filesOf(request, sonic.operations.settings.limits, (given) => {
          fields = parseInput(fieldsSchema, given, 'form');
        }),
        () => fields,
      );
      const idempotencyKey = request.headers['idempotency-key'];
      const input = { ...(await library.sourceOf(id)), ...fields };
      const run_id = await sonic.startIndex(input, { idempotencyKey, resume: idempotencyKey === undefined });
      return reply.code(202).send({ id, run_id });
    },
  );

  app.post(
    '/v1/recordings/index',
    {
      schema: {
        summary: 'Index a URL, a file in a media folder, or the rest of a library recording',
        headers: idempotencySchema,
        body: targetSchema,
        response: { 202: startedSchema },
      },
    },
    async ({ body, headers: { 'idempotency-key': idempotencyKey } }, reply) => {
      const options = { idempotencyKey, resume: idempotencyKey === undefined };
      const run_id = await sonic.startIndex(await inputOf(sonic, body), options);
      return reply.code(202).send({ id: run_id, run_id });
    },
  );

  app.get(
    '/v1/recordings/:id',
    { schema: { summary: 'Describe a recording', params: idSchema, response: { 200: recordingInfoSchema } } },
    ({ params }) => library.get(params.id),
  );

  app.patch(
    '/v1/recordings/:id',
    {
      schema: {
        summary: 'Rename a recording. Its file is not touched',
        params: idSchema,
        body: z.strictObject({ name: z.string() }),
        response: { 200: recordingInfoSchema },
      },
    },
    ({ params, body }) => library.rename(params.id, body.name),
  );

  app.delete(
    '/v1/recordings/:id',
    {
      schema: {
        summary: 'Forget a recording and all that came from it',
        params: idSchema,
        response: { 204: z.undefined().describe('Removed.') },
      },
    },
    async ({ params }, reply) => {
      await playback.stopPreviews(params.id);
      await library.remove(params.id);
      return reply.code(204).send();
    },
  );

  app.get(
    '/v1/recordings/:id/transcript',
    {
      schema: {
        summary: 'What was said, or the passages of another source',
        params: idSchema,
        querystring: pagingSchema.extend({ source: z.enum(passageSources).optional() }),
        response: { 200: pageSchema(transcriptLineSchema) },
      },
    },
    async ({ params, query }) => pageOf(await library.transcript(params.id, query.source), query),
  );

  app.get(
    '/v1/recordings/:id/speakers',
    {
      schema: {
        summary: 'Who speaks and when, in the order in which they first do',
        params: idSchema,
        querystring: pagingSchema,
        response: { 200: pageSchema(speakerInfoSchema) },
      },
    },
    async ({ params, query }) => pageOf(await library.speakers(params.id), query),
  );

  app.post(
    '/v1/recordings/:id/speakers/rename',
    {
      schema: {
        summary: 'Name a speaker, or merge two. Nothing is indexed again',
        params: idSchema,
        querystring: pagingSchema,
        body: renamingSchema,
        response: { 200: pageSchema(speakerInfoSchema) },
      },
    },
    async ({ params, query, body }) => pageOf(await library.renameSpeaker(params.id, body.from, body.to), query),
  );

  app.get(
    '/v1/recordings/:id/chapters',
    {
      schema: {
        summary: "A recording's chapters",
        params: idSchema,
        querystring: pagingSchema,
        response: { 200: pageSchema(chapterSchema) },
      },
    },
    async ({ params, query }) => pageOf(await library.chapters(params.id), query),
  );

  app.get(
    '/v1/search',
    {
      schema: {
        summary: `Find moments: the best ${MAX_HITS} at most, best first`,
        querystring: pagingSchema.extend({
          q: z.string(),
          collection: scopeSchema.shape.collection,
          recording_id: z
            .union([z.string(), z.array(z.string())])
            .optional()
            .describe('An id or a name. It may be repeated.'),
          speaker: speakerFilterSchema,
        }),
        response: { 200: pageSchema(searchHitSchema) },
      },
    },
    async ({ query: { q, collection, recording_id: named, speaker, ...paging } }) => {
      const recordingIds = named === undefined ? undefined : [named].flat();
      return pageOf(await library.search(q, { collection, recordingIds, speaker, limit: MAX_HITS }), paging);
    },
  );
}
