import type { FastifyError, FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { problemOf, Refusal } from '../api/problems.js';

export const openAiErrorSchema = z.object({
  error: z.object({ message: z.string(), type: z.string(), param: z.string().nullable(), code: z.string().nullable() }),
});

/** Bad input with the parameter and the code by which OpenAI's clients tell it. */
export class BadParameter extends Refusal {
  constructor(
    readonly param: string,
    readonly reason: string,
    message: string,
    statusCode = 400,
  ) {
    super(statusCode, message);
  }
}

const CODES: Record<number, string> = { 401: 'invalid_api_key', 429: 'rate_limit_exceeded' };

export function sendOpenAiError(error: FastifyError, request: FastifyRequest, reply: FastifyReply): void {
  const { status, detail: message } = problemOf(error, request);
  const known = error instanceof BadParameter ? error : undefined;
  const param = known?.param ?? error.validation?.[0]?.instancePath.slice(1).replaceAll('/', '.');
  const type = status >= 500 ? 'server_error' : status === 429 ? 'rate_limit_error' : 'invalid_request_error';
  // The SDKs would ask again after a 409 or a 500, and pay for a run that Temporal has retried already.
  if (status !== 429) reply.header('x-should-retry', 'false');
  reply
    .code(status === 422 ? 400 : status)
    .type('application/json')
    .send({ error: { message, type, param: param || null, code: known?.reason ?? CODES[status] ?? null } });
}
