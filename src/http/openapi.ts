import swagger from '@fastify/swagger';
import { jsonSchemaTransform } from 'fastify-type-provider-zod';
import type { App, HttpServices } from './api/app.js';
import { problemSchema } from './api/schemas.js';

/** Serves /openapi.json, made from the schemas of the routes that are added after this. */
export async function describeApi(app: App, { version, apiKey }: HttpServices): Promise<void> {
  await app.register(swagger, {
    openapi: {
      openapi: '3.1.0',
      info: { title: 'Sonic', version, description: 'Answers about recordings, with the moments that support them.' },
      components: { securitySchemes: { key: { type: 'http', scheme: 'bearer', description: 'SONIC_API_KEY' } } },
      security: apiKey === undefined ? [] : [{ key: [] }],
    },
    transform(input) {
      const { form, open } = input.route.config ?? {};
      const schema = {
        ...input.schema,
        ...(form && { consumes: ['multipart/form-data'], body: form }),
        ...(open && { security: [] }),
        response: { '4xx': problemSchema, ...(input.schema?.response ?? {}) },
      };
      return jsonSchemaTransform({ ...input, schema });
    },
  });
  app.get('/openapi.json', { schema: { hide: true } }, () => app.swagger());
}
