import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import type { BatchRow } from '../../domain/batch.js';
import { ConflictError } from '../../domain/errors.js';
import { writeAtomically } from '../../files/atomic-write.js';
import { despiteStaleHandles, readFresh, statFresh } from '../../files/fresh.js';
import { hashOf } from '../../files/hash.js';
import { explainWriteError } from '../../files/write-errors.js';
import { formatOf, type LineFormat } from './lines.js';

interface Content {
  lines: string[];
  /** What follows the last whole line: the start of one whose writer was killed. */
  torn: string;
}

/** A batch's output, which is derived from its stored rows. Callers hold the batch's lock. */
export class OutputFile {
  private readonly format: LineFormat;
  /** What this process knows the file to hold, so that adding a row reads only what others have added. */
  private seen?: { inode: number; bytes: number; last?: string; hashes: Set<string> };

  constructor(readonly path: string) {
    this.format = formatOf(path);
  }

  /** Reads the file, and refuses it if it holds anything but `stored` rows, or rows whose stored copy is damaged. */
  async verify(stored: BatchRow[], damagedIds: string[]): Promise<Content> {
    const { header, lineOf, startOf, end } = this.format;
    const content = await this.read(0);
    const own = new Set([...header, ...stored.map(lineOf)]);
    const isDamaged = (line: string): boolean => damagedIds.some((id) => line.startsWith(startOf(id)));
    // After a power cut the end of a file can read as zeros, and a cut can fall inside a character.
    const torn = content.torn.replace(/[\0\uFFFD]+$/, '');
    const ownEnd = torn === '' || isDamaged(torn) || [...own].some((line) => (line + end).startsWith(torn));
    if (ownEnd && content.lines.every((line) => own.has(line) || isDamaged(line))) return content;
    throw new ConflictError(
      `${this.path} holds something that this batch did not write, or that an older Sonic wrote again, so it is left alone. Move it away, or name another output; finished rows are kept, and written again.`,
    );
  }

  /** Makes the verified file hold exactly `wanted`. Lines stay in place, and it is rewritten only if some must go. */
  async repair({ lines, torn }: Content, wanted: BatchRow[]): Promise<void> {
    const all = [...this.format.header, ...wanted.map(this.format.lineOf)];
    const missing = new Set(all);
    const kept = lines.filter((line) => missing.delete(line));
    if (kept.length === lines.length && torn === '') await this.append([...missing]);
    else await writeAtomically(this.path, this.join([...kept, ...missing]));
    const stats = await statFresh(this.path);
    this.seen = stats && {
      inode: stats.ino,
      bytes: stats.size,
      last: [...missing].at(-1) ?? kept.at(-1),
      hashes: new Set(all.map((line) => hashOf(line))),
    };
  }

  /** Adds a row's line unless it is there. False if the file is not as it was left, and must be verified and repaired. */
  async add(row: BatchRow): Promise<boolean> {
    const { seen } = this;
    const stats = await statFresh(this.path);
    if (!seen || stats?.ino !== seen.inode || stats.size < seen.bytes) return false;
    // From the last line that was seen, which shows whether the file has been written over since.
    const known = seen.last === undefined ? [] : [seen.last];
    const { lines, torn } = await this.read(seen.bytes - this.join(known).length);
    if (torn !== '' || lines[0] !== seen.last) return false;
    for (const line of lines) seen.hashes.add(hashOf(line));
    Object.assign(seen, { bytes: stats.size, last: lines.at(-1) });
    const line = this.format.lineOf(row);
    if (!seen.hashes.has(hashOf(line))) await this.append([line]);
    return true;
  }

  private async read(start: number): Promise<Content> {
    const bytes = (await readFresh(this.path, (path) => buffer(createReadStream(path, { start })))) ?? Buffer.alloc(0);
    const { end } = this.format;
    const lines: string[] = [];
    let from = 0;
    // Line by line, because the whole may be longer than a string can be.
    for (let to = bytes.indexOf(end); to >= 0; to = bytes.indexOf(end, from)) {
      lines.push(bytes.toString('utf8', from, to));
      from = to + end.length;
    }
    return { lines, torn: bytes.toString('utf8', from, from + 2 ** 24) };
  }

  private async append(lines: string[]): Promise<void> {
    try {
      const file = await despiteStaleHandles(this.path, () => open(this.path, 'a'));
      try {
        await file.appendFile(this.join(lines));
        await file.datasync();
      } finally {
        await file.close();
      }
    } catch (error) {
      throw explainWriteError(error, this.path);
    }
  }

  private join(lines: string[]): Buffer {
    return Buffer.concat(lines.map((line) => Buffer.from(line + this.format.end)));
  }
}
