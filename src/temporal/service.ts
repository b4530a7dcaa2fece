import type { ConnectionOptions } from '@temporalio/client';
import { causeOf, InputError, messageOf } from '../domain/errors.js';

/** How to reach a Temporal service. */
export interface Service {
  connection: Pick<ConnectionOptions, 'tls'> & {
    address: string;
    apiKey?: string;
    metadata?: Record<string, string | Buffer>;
  };
  namespace: string;
  uiUrl?: string;
}

export function usesOwnService(env: NodeJS.ProcessEnv): boolean {
  return Boolean(env.TEMPORAL_ADDRESS || env.TEMPORAL_PROFILE);
}

/** The user's own service, from Temporal's standard variables and temporal.toml. */
export async function ownService(env: NodeJS.ProcessEnv): Promise<Service> {
  const { loadClientConnectConfig } = await import('@temporalio/envconfig');
  const variables = Object.fromEntries(Object.entries(env).flatMap(([name, value]) => (value ? [[name, value]] : [])));
  try {
    const { connectionOptions, namespace = 'default' } = loadClientConnectConfig({ overrideEnvVars: variables });
    const connection = { ...connectionOptions, address: connectionOptions.address ?? 'localhost:7233' };
    return { connection, namespace, uiUrl: env.SONIC_TEMPORAL_UI?.replace(/\/+$/, '') || undefined };
  } catch (error) {
    throw new InputError(`The TEMPORAL_* settings cannot be used: ${messageOf(error)}`);
  }
}

export function unreachable({ connection }: Service, error: unknown): string {
  return `Cannot reach Temporal at ${connection.address}: ${causeOf(error).message.replace(/\.$/, '')}. Check TEMPORAL_ADDRESS, TEMPORAL_API_KEY and the TLS variables, or unset the address to have Sonic start its own server.`;
}
