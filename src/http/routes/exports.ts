import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { create as attachment } from 'content-disposition';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import type { Exported } from '../../client/index.js';
import { downloadName } from '../../domain/download-name.js';
import { InputError } from '../../domain/errors.js';
import { EXPORT_FORMATS } from '../../domain/export-formats.js';
import { passageSources } from '../../domain/passage.js';
import { timeSchema } from '../../domain/settings.js';
import { formatClock } from '../../domain/time.js';
import type { App, HttpServices } from '../api/app.js';
import { whenClosed } from '../api/event-stream.js';
import { idSchema } from '../api/schemas.js';

const KINDS = { runs: 'run', threads: 'thread', batches: 'batch' } as const;

const TRANSCRIPT_TYPES = {
  srt: 'application/x-subrip; charset=utf-8',
  vtt: 'text/vtt; charset=utf-8',
  txt: 'text/plain; charset=utf-8',
  json: 'application/json; charset=utf-8',
};

const stemOf = (name: string): string => name.replace(/\.[a-z]\w{1,4}$/i, '');

function asAttachment(reply: FastifyReply, { name, type }: Omit<Exported, 'content'>): FastifyReply {
  return reply.headers({ 'content-type': type, 'content-disposition': attachment(name) });
}

/** What can be taken away as a file. */
export function exportRoutes(app: App, { sonic }: HttpServices): void {
  const { library, playback } = sonic;

  for (const [path, kind] of Object.entries(KINDS)) {
    app.get(
      `/v1/${path}/:id/export`,
      {
        schema: {
          summary: `A ${kind} as a Markdown, HTML, Word or CSV file`,
          params: idSchema,
          querystring: z.object({ format: z.enum(EXPORT_FORMATS).default('md') }),
        },
      },
      async ({ params, query }, reply) => {
        const file = await sonic.export(params.id, query.format, { kind });
        return asAttachment(reply, file).send(Readable.from(file.content, { objectMode: false }));
      },
    );
  }

  app.get(
    '/v1/recordings/:id/transcript/export',
    {
      schema: {
        summary: 'The transcript as a file',
        params: idSchema,
        querystring: z.object({
          format: z.enum(['srt', 'vtt', 'txt', 'json']).default('txt'),
          source: z.enum(passageSources).optional(),
        }),
      },
    },
    async ({ params, query: { format, source } }, reply) => {
      const { id, name } = await library.get(params.id);
      const lines = await library.transcript(id, source);
      const { formatTranscript } = await import('../../transcripts/format-transcript.js');
      const text = format === 'json' ? `${JSON.stringify(lines, null, 2)}\n` : formatTranscript(lines, format);
      return asAttachment(reply, { name: downloadName(stemOf(name), format), type: TRANSCRIPT_TYPES[format] }).send(
        text,
      );
    },
  );

  app.get(
    '/v1/recordings/:id/clip',
    {
      schema: {
        summary: 'A span of the recording as an MP4 file, or M4A if it is sound alone',
        params: idSchema,
        querystring: z.object({ from: timeSchema, to: timeSchema }),
      },
    },
    async ({ params, query: { from: start, to: end } }, reply) => {
      if (end <= start)
        throw new InputError(`"to" (${formatClock(end)}) must be after "from" (${formatClock(start)}).`);
      const { id, name, has_video } = await library.get(params.id);
      const [extension, type] = has_video ? ['mp4', 'video/mp4'] : ['m4a', 'audio/mp4'];
      const stem = `${stemOf(name).slice(0, 40)} ${formatClock(start)} to ${formatClock(end)}`;
      await playback.lendClip(id, { start, end, extension }, whenClosed(reply), async (path) => {
        asAttachment(reply, { name: downloadName(stem, extension), type }).header(
          'content-length',
          (await stat(path)).size,
        );
        // A reply is settled once it has been sent, or its client has gone.
        await reply.send(createReadStream(path));
      });
      return reply;
    },
  );
}
