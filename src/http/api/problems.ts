import type { FastifyError, FastifyReply, FastifyRequest } from 'fastify';
import { UrlRefusedError } from '../../domain/allowed-urls.js';
import { ConflictError, InputError, NotFoundError, SonicError } from '../../domain/errors.js';

/** Bad input that has a status of its own. */
export class Refusal extends InputError {
  constructor(
    readonly statusCode: number,
    message: string,
  ) {
    super(message);
  }
}

function statusOf(error: FastifyError | Error): number {
  if ('validation' in error) return 422;
  if ('statusCode' in error && error.statusCode) return error.statusCode;
  if (error instanceof UrlRefusedError) return 403;
  if (error instanceof NotFoundError) return 404;
  if (error instanceof ConflictError) return 409;
  return error instanceof InputError ? 422 : 500;
}

/** What a client may be told. An error that was not written for people goes to the log alone. */
export function detailOf(error: unknown, request: FastifyRequest): string {
  const isClients = error instanceof Error && statusOf(error) < 500;
  if (!isClients && !request.socket.destroyed) request.log.error({ err: error }, `${request.routeOptions.url} failed`);
  return isClients || error instanceof SonicError ? error.message : 'The server failed. Its log has the cause.';
}

/** The status and the words with which a request is refused. */
export function problemOf(error: FastifyError, request: FastifyRequest): { status: number; detail: string } {
  // A client that is still sending hears the answer only if the rest is read.
  request.raw.unpipe().resume();
  const faults = error.validation?.slice(0, 5).map(({ instancePath, message }) => {
    const field = instancePath.slice(1).replaceAll('/', '.');
    return field ? `${field}: ${message}` : message;
  });
  const detail = faults ? `Bad ${error.validationContext}: ${faults.join('; ')}.` : detailOf(error, request);
  return { status: statusOf(error), detail };
}

export function sendProblem(error: FastifyError, request: FastifyRequest, reply: FastifyReply): void {
  const { status, detail } = problemOf(error, request);
  reply.code(status).type('application/json').header('cache-control', 'no-store').send({ detail });
}
