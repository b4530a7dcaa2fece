import { decisionSchema, reviewSchema } from '../../domain/review.js';
import type { App, HttpServices } from '../api/app.js';
import { mapPage, pageOf, pageSchema, pagingSchema } from '../api/paging.js';
import { idSchema, runViewSchema } from '../api/schemas.js';
import { viewOf } from './runs.js';

export function reviewRoutes(app: App, { sonic, apiKey }: HttpServices): void {
  app.get(
    '/v1/reviews',
    {
      schema: {
        summary: 'List the runs that wait for a person, longest waiting first',
        querystring: pagingSchema,
        response: { 200: pageSchema(runViewSchema) },
      },
    },
    async ({ query }) => mapPage(pageOf(await sonic.reviews(), query), (status) => viewOf(sonic, status)),
  );

  app.post(
    '/v1/reviews/:id',
    {
      schema: {
        summary: "Approve, edit or reject a run's draft, or reply to its question",
        params: idSchema,
        body: decisionSchema,
        response: { 200: reviewSchema.omit({ history: true, draft: true }) },
      },
    },
    // With a key, the person at the other end need not be the one whose account runs the server.
    ({ params, body }) => sonic.review(params.id, { ...body, by: body.by ?? (apiKey && 'a key holder') }),
  );
}
