import { SonicError } from '../domain/errors.js';
import type { Settings } from '../domain/settings.js';
import { addressesOf, parseAddress } from './address.js';
import { Failure } from './failure.js';

/** One quick try, without waiting for a server that is down. */
export async function checkServer(
  url: string,
  apiKey: string | undefined,
  settings: Settings,
): Promise<{ model: string; contextTokens: number }> {
  // `endpointsOf` leaves out any credentials that the configured URL holds.
  const configured = addressesOf(settings, 'model', { model: apiKey }).find((address) => address.url === url);
  const { Connection } = await import('./connection.js');
  try {
    const { model, contextTokens } = await new Connection(
      configured ?? parseAddress(url, apiKey),
      settings.model,
    ).describe();
    return { model, contextTokens };
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    const advice = error.kind === 'misconfigured' ? '' : '. Start the model server, or check its URL.';
    throw new SonicError(error.message + advice);
  }
}
