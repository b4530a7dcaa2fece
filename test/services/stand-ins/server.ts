import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { perceive } from '../../support/stand-in-agent.js';
import { Replay } from '../../support/stand-in-server-replies.js';
import { decodeRequest, type StandInRequest } from '../../support/stand-in-server-request.js';
import { type Accepted, BYTES_PER_TOKEN, jsonReply, type Service, textTokens, type Written } from './service.js';

export const KEY = 'sk-right-0123456789';

type Respond = (request: StandInRequest) => string | object | Promise<string | object>;

/** The field by which the stand-in model tells each kind of reply, when it has only the prompt to go by. */
const TELLTALES = { answer: 'statements', check: 'verdict', look: 'found', score: 'strengths' };

/** A model that is not held to a schema fills in only the fields that its prompt names, and wraps them in a fence. */
async function textFor(request: StandInRequest, heldToSchema: boolean, respond: Respond) {
  const prompt = `${request.system}\n${request.text}`;
  const names = (field: string) => prompt.includes(`"${field}"`);
  const schemaName = heldToSchema ? request.schemaName : Object.keys(TELLTALES).find((name) => names(TELLTALES[name]));
  const answer = await respond({ ...request, schemaName });
  if (typeof answer === 'string') return answer;
  if (heldToSchema) return JSON.stringify(answer);
  const named = Object.entries(answer).filter(([field]) => names(field));
  return `\`\`\`json\n${JSON.stringify(Object.fromEntries(named))}\n\`\`\``;
}

/** The thinking comes first, and the reply gets what room is left. */
function write(text: string, { promptTokens, maxTokens = Number.MAX_SAFE_INTEGER, ...accepted }: Accepted): Written {
  const thinkingTokens = Math.min(accepted.thinkingTokens, maxTokens);
  const contentTokens = Math.min(textTokens(text), maxTokens - thinkingTokens);
  const content = Buffer.from(text).toString('utf8', 0, contentTokens * BYTES_PER_TOKEN);
  return { content, finishReason: content === text ? 'stop' : 'length', promptTokens, thinkingTokens, contentTokens };
}

/** Serves a stand-in on loopback. `url` has the path that the service's own URL has. */
export async function startService(service: Service, respond: Respond = perceive) {
  async function chat(body: any) {
    const accepted = standIn.trouble?.() ?? (await service.accept(body));
    if (accepted instanceof Replay) {
      standIn.refusals.push(accepted.body);
      return accepted;
    }
    const request = decodeRequest({ ...body, messages: accepted.messages ?? body.messages });
    const heldToSchema = body.response_format?.type === 'json_schema' && !accepted.ignoresSchema;
    const written = write(await textFor(request, heldToSchema, respond), accepted);
    standIn.answered.push({ ...request, ...written, droppedParts: accepted.droppedParts ?? 0 });
    return service.reply(body, written);
  }

  async function route(request: IncomingMessage) {
    const path = request.url!;
    const body = request.method === 'POST' ? await json(request) : undefined;
    const refusal = request.headers.authorization === `Bearer ${KEY}` ? undefined : service.refuseKey(path);
    if (refusal) return refusal;
    if (path === `${service.basePath}/chat/completions`) return chat(body);
    return service.route(path, body) ?? new Replay(404, '404 page not found');
  }

  const server = createServer(async (request, response) => {
    const reply = await route(request).catch((error) => {
      standIn.refusals.push(String(error));
      return jsonReply(400, { error: { message: `The stand-in failed: ${error}` } });
    });
    response.writeHead(reply.status, reply.headers).end(reply.body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const standIn = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}${service.basePath}`,
    /** The chat requests that reached the model, as it saw them, and what it wrote. */
    answered: [] as (StandInRequest & Written & { droppedParts: number })[],
    /** The body of each refusal of a chat request. */
    refusals: [] as string[],
    /** While this gives a reply, every chat request gets it. */
    trouble: undefined as (() => Replay | undefined) | undefined,
    close: () => void server.close().closeAllConnections(),
  };
  return standIn;
}
