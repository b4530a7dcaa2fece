import { isUtf8 } from 'node:buffer';
import { readFile, stat } from 'node:fs/promises';
import iconv from 'iconv-lite';
import { countOf } from '../domain/bounds.js';
import { codeOf, InputError, messageOf } from '../domain/errors.js';
import type { Warning } from '../domain/warnings.js';
import { assertKnownEncoding, encodingOf } from './encoding.js';

export interface TextFile {
  /** With `\n` line ends and no byte-order mark. */
  text: string;
  /** Set when an encoding had to be assumed, or a character could not be read. */
  warning?: Warning;
}

export interface SizeLimit {
  megabytes: number;
  /** The setting that raises it. */
  key?: string;
}

/** Given for a file whose encoding people can name with `--encoding`, whether or not they did. */
export interface EncodingChoice {
  encoding: string | undefined;
}

/** Reads a file that a person saved: subtitles, a manifest or settings. */
export async function readTextFile(path: string, limit: SizeLimit, choice?: EncodingChoice): Promise<TextFile> {
  return decodeText(await readSmallFile(path, limit), path, choice);
}

export async function readSmallFile(path: string, limit: SizeLimit): Promise<Buffer> {
  try {
    const stats = await stat(path);
    if (!stats.isFile()) throw new InputError(`${path} is not a file.`);
    assertWithin(limit, stats.size, path);
    return await readFile(path);
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(
      codeOf(error) === 'ENOENT' ? `${path} does not exist.` : `${path} cannot be read: ${messageOf(error)}`,
    );
  }
}

export function assertWithin(limit: SizeLimit, sizeBytes: number, name: string): void {
  if (sizeBytes <= limit.megabytes * 2 ** 20) return;
  const remedy = limit.key ? ` Raise ${limit.key} to read it.` : '';
  throw new InputError(`${name} is larger than the limit of ${limit.megabytes} MB.${remedy}`);
}

export function decodeText(bytes: Buffer, path: string, choice?: EncodingChoice): TextFile {
  if (choice?.encoding !== undefined) assertKnownEncoding(choice.encoding);
  const { name, isGuess } = encodingOf(bytes, choice?.encoding);
  // A file saved twice can carry two marks; old DOS tools end one with Ctrl-Z.
  let text = iconv
    .decode(bytes, name)
    .replace(/^\uFEFF+/, '')
    .replace(/\r+\n?/g, (ends) => (ends.endsWith('\n') ? '\n' : '\n'.repeat(ends.length)));
  if (text.endsWith('\x1a')) text = text.slice(0, -1);
  if (text.includes('\0')) throw new InputError(`${path} is not a text file.`);

  const remedy = `If letters look wrong, ${choice ? 'name the encoding with --encoding NAME, or ' : ''}save it as UTF-8.`;
  if (isGuess) {
    const message = `${path} is not UTF-8, and was read as ${name}, which is a guess. ${remedy}`;
    return { text, warning: { code: 'encoding_assumed', message } };
  }
  if (!text.includes('\uFFFD') || isUtf8(bytes)) return { text };
  const line = countOf(text.slice(0, text.indexOf('\uFFFD')), /\n/g) + 1;
  const fault = `${path}, line ${line}: a character is not valid ${name === 'utf8' ? 'UTF-8' : name}, and was read as \uFFFD.`;
  return { text, warning: { code: 'bad_character', message: name === 'utf8' ? fault : `${fault} ${remedy}` } };
}
