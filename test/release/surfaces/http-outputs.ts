import { eventsOf, formOf } from '../../http/server.js';
import { userFilesIn } from '../home/files.js';
import { KEY, type Running } from '../running.js';
import { objectOf, type Surface, schemaOfExamples } from '../schema.js';

/** What /openapi.json leaves out: the hidden routes, the types of the media, and the events of /analyze/stream. */
export async function httpOutputs({ folder, server, stack }: Running): Promise<Surface> {
  const { video } = userFilesIn(folder);
  const { id } = await stack.sonic.library.find(video);
  const surface: Surface = {};
  const visit = async (route: string, init: RequestInit = {}, remark = '') => {
    const [method, path] = route.split(' ');
    const response = await server.send(path!.replace('{id}', id), undefined, { method, redirect: 'manual', ...init });
    const events = await eventsOf(response);
    const type = response.headers.get('content-type')?.split(';')[0] ?? null;
    surface[route + remark] = { output: objectOf({ status: { const: response.status }, type: { const: type } }) };
    return events.map(({ data }) => data);
  };

  for (const path of ['/', '/openapi.json', '/sign-in', '/metrics']) await visit(`GET ${path}`);
  for (const part of ['media', 'thumbnail', 'frame?time=1']) await visit(`GET /v1/recordings/{id}/${part}`);
  await visit('GET /v1/recordings/{id}/media', { headers: { range: 'bytes=0-9' } }, ', with Range');
  await visit('GET /v1/runs', { headers: { authorization: '' } }, ', without the key');
  await visit('GET /v1/runs/unknown');
  await visit('GET /v1/runs?limit=many');
  await visit('POST /sign-in', { body: new URLSearchParams({ key: KEY }) });
  await visit('POST /sign-out');

  const body = await formOf({ video: [video, 'roof.mp4'], query: 'What budget was approved?' });
  for (const event of await visit('POST /analyze/stream', { body }))
    surface[`event ${event.node ?? Object.keys(event)[0]} of /analyze/stream`] = { output: schemaOfExamples([event]) };
  return surface;
}
