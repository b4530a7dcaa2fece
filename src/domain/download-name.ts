import { oneLine } from './text.js';

/** File systems allow 255 bytes, and a character takes up to four. */
const LONGEST_STEM = 60;

/** A file's name, made of a user's text, that every system can save. */
export function downloadName(stem: string, extension: string): string {
  const safe = oneLine(stem)
    .replace(/[\\/:*?"<>|%\p{Cs}]/gu, '-')
    .replace(/^[.\s-]+/, '');
  return `${[...safe].slice(0, LONGEST_STEM).join('').trimEnd() || 'sonic'}.${extension}`;
}
