import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { afterAll } from 'vitest';

type Handler = (request: IncomingMessage, response: ServerResponse) => void;

const closers: (() => void)[] = [];
afterAll(() => {
  for (const close of closers) close();
});

/** A web server on loopback, which notes what it is asked and how it answers. */
export async function startOrigin(handle: Handler) {
  const seen: { request: IncomingMessage; response: ServerResponse }[] = [];
  const server = createServer((request, response) => {
    seen.push({ request, response });
    origin.handle(request, response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  closers.push(() => server.close().closeAllConnections());
  const host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  const origin = {
    host,
    url: `http://${host}`,
    handle,
    statuses: () => seen.map(({ response }) => response.statusCode),
    headers: (name: string) => seen.map(({ request }) => request.headers[name]),
  };
  return origin;
}

interface Faults {
  /** Sends this many bytes, and then drops the connection or, with `hang`, falls silent. */
  after?: number;
  hang?: boolean;
  ignoresIfRange?: boolean;
  headers?: Record<string, string>;
}

/** Serves bytes as an object store does: with an ETag and ranges, and to GET alone. */
export function file(content: string | Buffer, { after, hang, ignoresIfRange, headers }: Faults = {}): Handler {
  const bytes = Buffer.from(content);
  const etag = `"${createHash('md5').update(bytes).digest('hex')}"`;
  return ({ method, headers: asked }, response) => {
    if (method !== 'GET') return void response.writeHead(403).end();
    if (asked['if-none-match'] === etag) return void response.writeHead(304).end();
    const ranged = asked.range && (ignoresIfRange || asked['if-range'] === etag);
    const start = ranged ? Number(/\d+/.exec(asked.range!)![0]) : 0;
    const range = ranged && { 'content-range': `bytes ${start}-${bytes.length - 1}/${bytes.length}` };
    response.writeHead(ranged ? 206 : 200, { etag, 'content-length': bytes.length - start, ...range, ...headers });
    if (after === undefined) response.end(bytes.subarray(start));
    else response.write(bytes.subarray(start, start + after), () => hang || response.socket?.end());
  };
}

export const redirectTo =
  (location: string): Handler =>
  (_, response) =>
    void response.writeHead(302, { location }).end();

export const page =
  (html: string): Handler =>
  (_, response) =>
    void response.writeHead(200, { 'content-type': 'text/html' }).end(html);

/** A transcript, which is a recording that needs no ffmpeg. */
export const transcript = (words: string) =>
  `WEBVTT\n\n00:01.000 --> 00:05.000\n${words}\n\nNOTE ${'-'.repeat(4000)}\n`;
