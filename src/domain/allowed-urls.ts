import { InputError } from './errors.js';

const ENTRY = /^(?:(https?):\/\/)?(\*\.)?([^\s/:@?#*[\]\\]+|\[[\da-f:.]+\])(?::(\d{1,5}))?\/?$/i;

/** An HTTP client named a URL that the server's settings do not allow. */
export class UrlRefusedError extends InputError {}

const withoutLastDot = (host: string): string => host.replace(/\.$/, '');

/** Whether a text can stand in `server.allowed_urls`. */
export function isAllowedUrlEntry(entry: string): boolean {
  return URL.canParse(`http://${ENTRY.exec(entry)?.[3] ?? ''}`);
}

function admits(entry: string, url: URL): boolean {
  const [, scheme, wildcard, written, port] = ENTRY.exec(entry) ?? [];
  if (written === undefined) return false;
  const [listed, host] = [withoutLastDot(new URL(`http://${written}`).hostname), withoutLastDot(url.hostname)];
  return (
    (wildcard ? host.endsWith(`.${listed}`) : host === listed) &&
    (scheme === undefined || `${scheme.toLowerCase()}:` === url.protocol) &&
    (port === undefined || Number(port) === Number(url.port || (url.protocol === 'https:' ? 443 : 80)))
  );
}

/** `allowed` is absent for a user of this machine, who may name any host. */
export function assertAllowed(url: URL, allowed: string[] | undefined, lead = ''): void {
  if (!allowed || allowed.some((entry) => admits(entry, url))) return;
  throw new UrlRefusedError(
    `${lead}This server does not download from ${url.origin}. Upload the file, or add that host to server.allowed_urls.`,
  );
}
