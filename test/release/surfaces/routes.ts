import type { Server } from '../../http/server.js';
import { bare, objectOf, type Schema, type Surface } from '../schema.js';

/** The routes in /openapi.json. Those that it hides are in `httpOutputs`. */
export async function routesSurface(server: Server): Promise<Surface> {
  const { body: document } = await server.call('/openapi.json');
  const entries = Object.entries<any>(document.paths).flatMap(([path, methods]) =>
    Object.entries<any>(methods).map(([method, route]) => [
      `${method.toUpperCase()} ${path}`,
      { input: bare(requestOf(route), document), output: bare(responsesOf(route), document) },
    ]),
  );
  return Object.fromEntries(entries);
}

function bodiesOf(label: string, content: Record<string, { schema: Schema }> = {}): [string, Schema][] {
  return Object.entries(content).map(([type, { schema }]) => [`${label} ${type}`, schema]);
}

function requestOf({ parameters = [], requestBody, security }: any): Schema {
  const nameOf = (parameter: any) => `${parameter.in} ${parameter.name}`;
  return objectOf(
    Object.fromEntries([
      ...parameters.map((parameter: any) => [nameOf(parameter), parameter.schema]),
      ...bodiesOf('body', requestBody?.content),
      ...(security?.length === 0 ? [['without the key', {}]] : []),
    ]),
    [...parameters.filter(({ required }) => required).map(nameOf), ...(requestBody?.required ? ['body'] : [])],
  );
}

function responsesOf({ responses }: any): Schema {
  return objectOf(
    Object.fromEntries(
      Object.entries<any>(responses).flatMap(([status, { content }]) =>
        content ? bodiesOf(status, content) : [[status, {}]],
      ),
    ),
  );
}
