import { resolve } from 'node:path';
import { z } from 'zod';
import type { Sonic } from '../../client/index.js';
import {
  batchInputSchema,
  batchRowSchema,
  batchStatusSchema,
  type RowInput,
  rowStateSchema,
} from '../../domain/batch.js';
import { InputError } from '../../domain/errors.js';
import { isUrl } from '../../domain/urls.js';
import { admitOutput, admitPaths, placeIn } from '../access/media-folders.js';
import type { App, HttpServices } from '../api/app.js';
import { pageOf, pageSchema, pagingSchema } from '../api/paging.js';
import { idempotencySchema, idSchema } from '../api/schemas.js';

const bodySchema = z.strictObject({
  ...batchInputSchema.shape,
  recording_ids: z.array(z.string()).min(1).optional().describe('Library recordings, one row each.'),
});

const ACTIONS = {
  pause: 'Start no more rows',
  resume: 'Go on with a paused, stopped or cancelled batch',
  cancel: 'Stop a batch. Finished rows are kept',
} as const;

/** A row's id is its recording's name, where that is enough to tell it by. */
async function rowsOf({ library }: Sonic, recordingIds: string[]): Promise<RowInput[]> {
  const rows = new Map<string, RowInput>();
  for (const recordingId of new Set(recordingIds)) {
    const source = await library.sourceOf(recordingId);
    const id = source.name === undefined || rows.has(source.name) ? recordingId : source.name;
    rows.set(id, { id, ...source });
  }
  return [...rows.values()];
}

/** A row's relative paths start at the first media folder, as any other that a client names does. */
function anchored(row: Record<string, unknown>, [folder = '']: string[]): Record<string, unknown> {
  const isPath = (field: string, value: unknown): value is string =>
    ['video', 'audio', 'subtitles'].includes(field) && typeof value === 'string' && value !== '' && !isUrl(value);
  return Object.fromEntries(
    Object.entries(row).map(([field, value]) => [field, isPath(field, value) ? resolve(folder, value) : value]),
  );
}

export function batchRoutes(app: App, { sonic }: HttpServices): void {
  const { batches } = sonic;
  const { server, limits } = sonic.operations.settings;

  app.post(
    '/v1/batches',
    {
      bodyLimit: Math.ceil(limits.max_manifest_mb * 2 ** 20),
      schema: {
        summary: 'Start a batch, from one of `recording_ids`, `rows`, `manifest` and `folder`',
        headers: idempotencySchema,
        body: bodySchema,
        response: { 202: idSchema },
      },
    },
    async ({ body: { recording_ids: ids, ...given }, headers: { 'idempotency-key': key } }, reply) => {
      if (ids && (given.rows ?? given.manifest ?? given.folder))
        throw new InputError('Give one of "recording_ids", "rows", "manifest" and "folder".');
      const sources = await admitPaths(server.media_folders, given, ['manifest', 'folder']);
      const input = { ...given, ...sources, output: await admitOutput(server, given.output) };
      const allowPath = async (path: string): Promise<boolean> =>
        path === input.output || (await placeIn(server.media_folders, path)) !== undefined;
      const id = ids
        ? await batches.start({ ...input, rows: await rowsOf(sonic, ids) }, { key })
        : await batches.start(
            { ...input, rows: input.rows?.map((row) => anchored(row, server.media_folders)) },
            { key, allowPath },
          );
      return reply.code(202).header('location', `/v1/batches/${id}`).send({ id });
    },
  );

  app.get(
    '/v1/batches',
    {
      schema: {
        summary: 'List batches, newest first',
        querystring: pagingSchema,
        response: { 200: pageSchema(batchStatusSchema) },
      },
    },
    async ({ query }) => pageOf(await batches.list(), query),
  );

  app.get(
    '/v1/batches/:id',
    { schema: { summary: "A batch's state and counts", params: idSchema, response: { 200: batchStatusSchema } } },
    ({ params }) => batches.status(params.id),
  );

  app.get(
    '/v1/batches/:id/rows',
    {
      schema: {
        summary: "A batch's rows, with their results",
        params: idSchema,
        querystring: pagingSchema.extend({ state: rowStateSchema.optional() }),
        response: { 200: pageSchema(batchRowSchema) },
      },
    },
    async ({ params, query }) => {
      const { rows: items, total, next_offset = null } = await batches.rows(params.id, query);
      return { items, total, next_offset };
    },
  );

  for (const action of Object.keys(ACTIONS) as (keyof typeof ACTIONS)[]) {
    app.post(
      `/v1/batches/:id/${action}`,
      { schema: { summary: ACTIONS[action], params: idSchema, response: { 200: batchStatusSchema } } },
      ({ params }) => batches[action](params.id),
    );
  }
}
