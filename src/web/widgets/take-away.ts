// The ways in which something leaves the app: the clipboard, and files.
import { formatClock, roundSec } from '../../domain/time.js';
import { fetchFile } from '../data/api.js';
import { linkTo } from '../navigation/route.js';
import { announce } from './notices.js';

/** A browser may begin to read a file some time after the click. */
const KEEP_FILE_MS = 60_000;

/** `navigator.clipboard` is missing on a plain-HTTP address. */
function copyByCommand(text: string): void {
  const fill = (event: ClipboardEvent): void => {
    event.clipboardData?.setData('text/plain', text);
    event.preventDefault();
  };
  document.addEventListener('copy', fill);
  const copied = document.execCommand('copy');
  document.removeEventListener('copy', fill);
  if (!copied) throw new Error('The browser did not let Sonic copy. Allow this site to use the clipboard.');
}

export function copy(text: string, done: string): Promise<void> {
  return announce({ done }, async () =>
    navigator.clipboard ? navigator.clipboard.writeText(text).catch(() => copyByCommand(text)) : copyByCommand(text),
  );
}

export function copyMoment(recordingId: string, sec: number): Promise<void> {
  const link = new URL(linkTo(`recordings/${recordingId}`, { t: roundSec(sec) }), location.href);
  return copy(link.href, `Copied a link to ${formatClock(sec)}`);
}

/** Fetched first, because a plain link would hide the server's reason for a refusal. */
export function download(url: string): Promise<void> {
  return announce({ working: 'Preparing the file', done: 'Downloaded' }, async () => {
    const file = await fetchFile(url);
    const href = URL.createObjectURL(file);
    Object.assign(document.createElement('a'), { href, download: file.name }).click();
    setTimeout(() => URL.revokeObjectURL(href), KEEP_FILE_MS);
  });
}
