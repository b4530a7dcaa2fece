import { isUtf8 } from 'node:buffer';
import { readFile, stat } from 'node:fs/promises';
import iconv from 'iconv-lite';
import { codeOf, InputError, messageOf } from '../domain/errors.js';
import type { Warning } from '../domain/warnings.js';

export interface TextFile {
  /** With `\n` line ends and no byte-order mark. */
  text: string;
  /** Set when an encoding had to be assumed, or a character could not be read. */
  warning?: Warning;
}

/** Reads a file that a person saved: subtitles, a manifest or settings. `limit.key` is the setting that raises the limit. */
export async function readTextFile(
  path: string,
  limit: { megabytes: number; key?: string },
  named?: string,
): Promise<TextFile> {
  if (named !== undefined && !iconv.encodingExists(named))
    throw new InputError(
      `${JSON.stringify(named)} is not an encoding that Sonic knows. Try a name such as windows-1251, gbk or shift_jis.`,
    );
  let bytes: Buffer;
  try {
    const stats = await stat(path);
    if (!stats.isFile()) throw new InputError(`${path} is not a file.`);
    if (stats.size > limit.megabytes * 2 ** 20) {
      const remedy = limit.key ? ` Raise ${limit.key} to read it.` : '';
      throw new InputError(`${path} is larger than the limit of ${limit.megabytes} MB.${remedy}`);
    }
    bytes = await readFile(path);
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(
      codeOf(error) === 'ENOENT' ? `${path} does not exist.` : `${path} cannot be read: ${messageOf(error)}`,
    );
  }
  const encoding = named ?? encodingOf(bytes);
  // A file saved twice can carry two marks; old DOS tools end one with Ctrl-Z.
  let text = iconv
    .decode(bytes, encoding)
    .replace(/^\uFEFF+/, '')
    .replace(/\r*\n|\r/g, '\n');
  if (text.endsWith('\x1a')) text = text.slice(0, -1);
  if (text.includes('\0')) throw new InputError(`${path} is not a text file.`);
  if (encoding === 'utf8' && !isUtf8(bytes)) {
    const line = text.slice(0, text.indexOf('\uFFFD')).split('\n').length;
    return {
      text,
      warning: {
        code: 'bad_character',
        message: `${path}, line ${line}: a character is not valid UTF-8, and was read as \uFFFD.`,
      },
    };
  }
  if (named || encoding !== 'windows-1252') return { text };
  return {
    text,
    warning: {
      code: 'encoding_assumed',
      message: `${path} is not UTF-8 and was read as Windows-1252. If letters look wrong, save it as UTF-8.`,
    },
  };
}

function encodingOf(bytes: Buffer): string {
  const mark = bytes.subarray(0, 4).toString('hex');
  if (mark === 'fffe0000') return 'utf32le';
  if (mark === '0000feff') return 'utf32be';
  if (mark.startsWith('fffe')) return 'utf16le';
  if (mark.startsWith('feff')) return 'utf16be';
  // Without a mark, UTF-16 shows in the zero half of each ASCII character.
  const head = bytes.subarray(0, 400);
  const zerosAt = (parity: number): number => head.filter((byte, i) => byte === 0 && i % 2 === parity).length;
  if (zerosAt(1) > head.length / 8 && zerosAt(0) === 0) return 'utf16le';
  if (zerosAt(0) > head.length / 8 && zerosAt(1) === 0) return 'utf16be';
  if (isUtf8(bytes)) return 'utf8';
  // Legacy text almost never holds a valid UTF-8 sequence, so a file with more of those than faults is damaged UTF-8.
  const text = bytes.toString('utf8');
  const faults = text.split('\uFFFD').length - 1;
  return (text.match(/\P{ASCII}/gu)?.length ?? 0) > 2 * faults ? 'utf8' : 'windows-1252';
}
