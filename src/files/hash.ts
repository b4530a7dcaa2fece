import { createHash } from 'node:crypto';

export function hashOf(value: unknown, length = 16): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, length);
}

/** A user's id as a file name: distinct for distinct ids, also where letter case is ignored. */
export function fileNameFor(id: string): string {
  return /^[a-z0-9][a-z0-9_-]{0,120}$/.test(id) ? id : `_${hashOf(id, 32)}`;
}
