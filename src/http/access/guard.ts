import { isIP, isIPv4 } from 'node:net';
import { hostname } from 'node:os';
import type { FastifyRequest } from 'fastify';
import type { App, HttpServices } from '../api/app.js';
import { Refusal } from '../api/problems.js';
import { isSignedIn } from './sign-in.js';

const HEADERS = {
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; media-src 'self' blob:; " +
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
  'cache-control': 'no-store',
};

export function isLoopback(name: string): boolean {
  return name === 'localhost' || name === '::1' || (isIPv4(name) && name.startsWith('127.'));
}

/** The name in a Host header, an origin or a setting, without its scheme and port. */
function nameOf(written: string): string {
  const url = written.includes('://') ? written : `http://${written}`;
  return URL.canParse(url) ? new URL(url).hostname.replace(/^\[|\]$|\.$/g, '') : '';
}

function isListed(name: string, { sonic }: HttpServices): boolean {
  return name !== '' && sonic.operations.settings.server.allowed_hosts.some((host) => nameOf(host) === name);
}

/** Another site can point a name of its own at this machine, but not an address, and not the machine's own name. */
export function isKnownHost(request: FastifyRequest, services: HttpServices): boolean {
  const name = nameOf(request.headers.host ?? '');
  const isOwn = isIP(name) !== 0 || name === hostname().toLowerCase();
  return isLoopback(name) || isListed(name, services) || (services.apiKey !== undefined && isOwn);
}

function isFromAnotherSite({ headers, method, routeOptions }: FastifyRequest, services: HttpServices): boolean {
  const { origin, host, 'sec-fetch-site': site, 'sec-fetch-dest': destination } = headers;
  const isPage = routeOptions.url === '/' || routeOptions.config.open === 'sign-in';
  const followsLink = method === 'GET' && destination === 'document' && isPage;
  if ((site === 'cross-site' || site === 'same-site') && !followsLink) return true;
  if (origin === undefined) return false;
  // A reverse proxy may replace the Host, so a listed name counts too.
  return !URL.canParse(origin) || (new URL(origin).host !== host?.toLowerCase() && !isListed(nameOf(origin), services));
}

/** Checks every request, whatever its route: its Host, its Origin, the rate limit and the key. */
export function guard(app: App, services: HttpServices): void {
  const { max_requests_per_minute: max } = services.sonic.operations.settings.limits;
  const countRequest = app.createRateLimit({ max, timeWindow: 60_000 });
  app.addHook('onRequest', async (request, reply) => {
    reply.headers(HEADERS);
    const { open } = request.routeOptions.config;
    if (open === 'probe') return;
    if (!isKnownHost(request, services)) {
      const name = JSON.stringify(nameOf(request.headers.host ?? ''));
      throw new Refusal(403, `This server does not answer to ${name}. If it should, add that to server.allowed_hosts.`);
    }
    if (isFromAnotherSite(request, services)) throw new Refusal(403, 'Pages of other sites may not use this server.');
    const rate = await countRequest(request);
    if (!rate.isAllowed && rate.isExceeded) {
      reply.header('retry-after', rate.ttlInSeconds);
      throw new Refusal(429, `The limit is ${max} requests a minute (limits.max_requests_per_minute). Wait a little.`);
    }
    if (open || services.apiKey === undefined || isSignedIn(request, services.apiKey)) return;
    if (request.routeOptions.url === '/' && request.headers.accept?.includes('text/html'))
      return reply.redirect('sign-in');
    reply.header('www-authenticate', 'Bearer');
    throw new Refusal(401, 'This server needs its key. Send it as "Authorization: Bearer KEY".');
  });
}
