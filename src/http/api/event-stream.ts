import type { OutgoingHttpHeaders } from 'node:http';
import type { FastifyReply } from 'fastify';

/** Proxies close a connection that is silent for a minute or so. */
const KEEP_ALIVE_MS = 15_000;

export interface EventStream {
  send(data: unknown, id?: string): void;
  sendNamed(event: string, data: unknown): void;
  end(): void;
}

/** Aborted when the connection closes, whoever closed it. */
export function whenClosed({ raw }: FastifyReply): AbortSignal {
  const closed = new AbortController();
  if (raw.destroyed || raw.socket?.destroyed) closed.abort();
  raw.once('close', () => closed.abort());
  return closed.signal;
}

/** Turns a reply into server-sent events. What is sent after the client has gone is dropped. */
export function openEventStream(reply: FastifyReply): EventStream {
  const { raw } = reply.hijack();
  const headers = { 'content-type': 'text/event-stream; charset=utf-8', 'x-accel-buffering': 'no' };
  raw.writeHead(200, { ...(reply.getHeaders() as OutgoingHttpHeaders), ...headers }).flushHeaders();
  const write = (text: string): void => {
    if (!raw.destroyed && !raw.writableEnded) raw.write(text);
  };
  const timer = setInterval(() => write(': still here\n\n'), KEEP_ALIVE_MS);
  return {
    send: (data, id) => write(`${id === undefined ? '' : `id: ${id}\n`}data: ${JSON.stringify(data)}\n\n`),
    sendNamed: (event, data) => write(`event: ${event}\ndata: ${JSON.stringify(data)}\n\n`),
    end() {
      clearInterval(timer);
      raw.end();
    },
  };
}
