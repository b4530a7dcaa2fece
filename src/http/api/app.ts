import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { FastifyBaseLogger, FastifyInstance } from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';
import type { z } from 'zod';
import type { Sonic } from '../../client/index.js';
import type { Maintenance } from './maintenance.js';

export type App = FastifyInstance<Server, IncomingMessage, ServerResponse, FastifyBaseLogger, ZodTypeProvider>;

/** What routes work with. */
export interface HttpServices {
  sonic: Sonic;
  maintenance: Maintenance;
  version: string;
  apiKey?: string;
  /** Aborted when the server begins to stop. */
  stopping: AbortSignal;
}

declare module 'fastify' {
  interface FastifyContextConfig {
    /** Routes need the key unless they say otherwise. A `probe` is also free of the Host check and the rate limit. */
    open?: 'sign-in' | 'probe';
    /** A multipart body, for OpenAPI. It is read as a stream, so Fastify cannot validate it. */
    form?: z.ZodObject;
  }
}
