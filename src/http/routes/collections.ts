import { z } from 'zod';
import { collectionSchema } from '../../client/library/schemas.js';
import type { App, HttpServices } from '../api/app.js';
import { pageOf, pageSchema, pagingSchema } from '../api/paging.js';

const membersSchema = z.strictObject({
  name: z.string().describe("The collection's name."),
  recordings: z.array(z.string()).describe('Library recordings, by name or id.'),
});

export function collectionRoutes(app: App, { sonic: { library } }: HttpServices): void {
  app.get(
    '/v1/collections',
    {
      schema: {
        summary: 'List the collections, by name',
        querystring: pagingSchema,
        response: { 200: pageSchema(collectionSchema) },
      },
    },
    async ({ query }) => pageOf(await library.collections(), query),
  );

  app.post(
    '/v1/collections/add',
    {
      schema: {
        summary: 'Put recordings in a collection, which is made if need be',
        body: membersSchema,
        response: { 200: collectionSchema },
      },
    },
    ({ body }) => library.addToCollection(body.name, body.recordings),
  );

  app.post(
    '/v1/collections/remove',
    {
      schema: {
        summary: 'Take recordings out of a collection, or without `recordings`, remove it. They stay in the library',
        body: membersSchema.partial({ recordings: true }),
        response: { 200: collectionSchema },
      },
    },
    ({ body }) => library.removeFromCollection(body.name, body.recordings),
  );
}
