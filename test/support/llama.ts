import { once } from 'node:events';
import { createServer, request as send } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { cacheFolder } from '../../src/files/folders.js';
import { startScriptServer } from './script-server.js';

const SCRIPT = fileURLToPath(new URL('../llama/serve.sh', import.meta.url));

/**
 * Starts a real llama.cpp with a text-only model and a context of 4,096 tokens, installing it on first use.
 * `url` ends in `/v1`, and belongs to a relay that changes nothing but notes each chat request in `chats`.
 */
export async function startLlama() {
  const server = await startScriptServer(SCRIPT, (port) => [join(cacheFolder(), 'llama'), port]);
  const chats: { body: any; status?: number }[] = [];
  const relay = createServer(async (request, response) => {
    const { method, headers, url } = request;
    const body = await text(request);
    const onward = send(new URL(url!, server.url), { method, headers, agent: false }, (reply) => {
      if (url!.endsWith('/chat/completions')) chats.push({ body: JSON.parse(body), status: reply.statusCode });
      reply.pipe(response.writeHead(reply.statusCode!, reply.headers));
    });
    onward.on('error', (error) => response.destroy(error)).end(body);
    response.on('close', () => onward.destroy());
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(relay.address() as AddressInfo).port}/v1`,
    chats,
    async stop() {
      relay.close().closeAllConnections();
      await server.stop();
    },
  };
}
