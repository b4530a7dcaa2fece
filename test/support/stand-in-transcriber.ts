import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

export interface Upload {
  fields: Record<string, string>;
  seconds: number;
  authorization?: string;
  at: number;
}

/** A text, a JSON body, or a whole reply. */
type Reply = string | { text: string; language?: string } | Response;

export const refusal = (status: number, message: string, more = {}, headers = {}) =>
  Response.json({ error: { message, ...more } }, { status, headers });

/** A loopback `/v1/audio/transcriptions` server that lasts for one test. With `models: null` it lists none. */
export async function startTranscriber(
  respond: (upload: Upload, number: number) => Reply | Promise<Reply> = () => 'Some words.',
  { models = ['whisper'] as string[] | null, port = 0 } = {},
) {
  const uploads: Upload[] = [];
  const load = { now: 0, most: 0 };
  const answer = async (route: string, headers: any, body: Buffer) => {
    if (route === '/v1/models' && models) return Response.json({ data: models.map((id) => ({ id })) });
    if (route !== '/v1/audio/transcriptions') return new Response('404 page not found', { status: 404 });
    const { file, ...fields }: any = Object.fromEntries(await new Response(body, { headers }).formData());
    const upload = { fields, seconds: (file.size - 44) / 32_000, authorization: headers.authorization, at: Date.now() };
    load.most = Math.max(load.most, ++load.now);
    const reply = await respond(upload, uploads.push(upload));
    load.now--;
    return reply instanceof Response ? reply : Response.json(typeof reply === 'string' ? { text: reply } : reply);
  };
  const server = createServer(async (request, response) => {
    // A client may hang up in the middle of its upload.
    const body = await buffer(request).catch(() => undefined);
    if (!body) return;
    const reply = await answer(request.url!, request.headers, body);
    response.writeHead(reply.status, Object.fromEntries(reply.headers)).end(await reply.text());
  }).listen(port, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
  });
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, uploads, load };
}
