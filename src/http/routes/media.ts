import { basename, dirname } from 'node:path';
import { z } from 'zod';
import { timeSchema } from '../../domain/settings.js';
import type { App, HttpServices } from '../api/app.js';
import { idSchema, playbackSchema } from '../api/schemas.js';

/** An id names content, so a picture of it never changes. */
const PICTURE_HEADERS = { 'content-type': 'image/jpeg', 'cache-control': 'private, max-age=86400' };

export function mediaRoutes(app: App, { sonic: { playback } }: HttpServices): void {
  app.get(
    '/v1/recordings/:id/playback',
    {
      schema: {
        summary: 'Whether the media is ready. Begins a preview copy if browsers need one',
        params: idSchema,
        response: { 200: playbackSchema },
      },
    },
    async ({ params }) => {
      const { type, making } = await playback.playable(params.id);
      return { ready: making === undefined, type, progress: making?.progress };
    },
  );

  app.get(
    '/v1/recordings/:id/media',
    {
      schema: { summary: 'The recording as browsers play it, with Range. Waits for a preview copy', params: idSchema },
    },
    async ({ params }, reply) => {
      const { path, type, making } = await playback.playable(params.id);
      await making?.done;
      return reply
        .headers({ 'content-type': type, 'cache-control': 'private, no-cache' })
        .sendFile(basename(path), dirname(path), { contentType: false, cacheControl: false, dotfiles: 'allow' });
    },
  );

  app.get(
    '/v1/recordings/:id/thumbnail',
    { schema: { summary: 'A small JPEG of the recording', params: idSchema } },
    async ({ params }, reply) => {
      const jpeg = await playback.thumbnail(params.id);
      return reply.headers(PICTURE_HEADERS).send(jpeg);
    },
  );

  app.get(
    '/v1/recordings/:id/frame',
    {
      schema: {
        summary: 'The picture at a time, as JPEG',
        params: idSchema,
        querystring: z.object({ time: timeSchema, width: z.coerce.number().int().min(16).max(4096).default(1280) }),
      },
    },
    async ({ params, query }, reply) => {
      const { jpeg } = await playback.frame(params.id, query.time, query.width);
      return reply.headers(PICTURE_HEADERS).send(jpeg);
    },
  );
}
