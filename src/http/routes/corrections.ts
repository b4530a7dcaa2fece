import { z } from 'zod';
import { transcriptLineSchema } from '../../client/library/schemas.js';
import { correctionInputSchema, correctionSchema } from '../../domain/correction.js';
import type { App, HttpServices } from '../api/app.js';
import { pageOf, pageSchema, pagingSchema } from '../api/paging.js';
import { idSchema } from '../api/schemas.js';

export function correctionRoutes(app: App, { sonic: { library } }: HttpServices): void {
  app.post(
    '/v1/recordings/:id/corrections',
    {
      schema: {
        summary: 'Correct a line of the transcript',
        description: 'Answers 409 if the line no longer says `was`.',
        params: idSchema,
        body: correctionInputSchema,
        response: { 200: transcriptLineSchema },
      },
    },
    ({ params, body }) => library.correct(params.id, body),
  );

  app.get(
    '/v1/recordings/:id/corrections',
    {
      schema: {
        summary: "List a recording's corrections, by time",
        params: idSchema,
        querystring: pagingSchema,
        response: { 200: pageSchema(correctionSchema) },
      },
    },
    async ({ params, query }) => pageOf(await library.corrections(params.id), query),
  );

  app.delete(
    '/v1/recordings/:id/corrections/:correction',
    {
      schema: {
        summary: 'Remove a correction',
        params: idSchema.extend({ correction: z.string() }),
        response: { 204: z.undefined().describe('Removed.') },
      },
    },
    async ({ params }, reply) => {
      await library.removeCorrection(params.id, params.correction);
      return reply.code(204).send();
    },
  );
}
