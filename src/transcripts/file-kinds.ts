import { open, stat } from 'node:fs/promises';
import { wideEncodingOf } from '../files/wide-encoding.js';

const HEAD_BYTES = 4096;
/** Tab, line ends, form feed, and the Ctrl-Z and Escape that some tools leave in text. */
const CONTROLS_IN_TEXT = [9, 10, 12, 13, 26, 27];

export function isZip(bytes: Buffer): boolean {
  return bytes.subarray(0, 4).toString('latin1') === 'PK\x03\x04';
}

/** Whether a file starts as text or a Word document does. One that cannot be read does not: probing says why. */
export async function mayBeTranscript(path: string): Promise<boolean> {
  const [outcome] = await Promise.allSettled([headOf(path)]);
  const head = outcome.status === 'fulfilled' ? outcome.value : undefined;
  if (!head?.length) return false;
  if (isZip(head)) return true;
  const isControl = (byte: number): boolean => byte < 32 && !CONTROLS_IN_TEXT.includes(byte);
  return wideEncodingOf(head) !== undefined || !head.some(isControl);
}

async function headOf(path: string): Promise<Buffer | undefined> {
  // Opening a pipe would wait for its writer.
  if (!(await stat(path)).isFile()) return undefined;
  const file = await open(path);
  const { buffer, bytesRead } = await file.read(Buffer.alloc(HEAD_BYTES), 0, HEAD_BYTES, 0).finally(() => file.close());
  return buffer.subarray(0, bytesRead);
}
