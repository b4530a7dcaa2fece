import { randomUUID } from 'node:crypto';
import { type FileHandle, open, statfs, unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf } from '../domain/errors.js';
import type { Track } from '../domain/recording.js';
import { isNetworkFolder } from '../files/network.js';

/*
 * Indexing passes over a recording several times: for its frames, its sound and its screen. So one that lies on a shared
 * disk is copied to this host while it is hashed, and ffmpeg reads the copy. A copy has no name in any folder, so the
 * system frees it however the process ends, and ffmpeg reaches it through /proc.
 */

const IDLE_MS = 300_000;
const TMPFS = 0x01021994;

type FileVersion = Pick<Track, 'path' | 'sizeBytes' | 'modifiedMs'>;

/** By last use, the oldest first. */
const copies = new Map<string, LocalCopy>();
const keyOf = ({ path, sizeBytes, modifiedMs }: FileVersion): string => JSON.stringify([path, sizeBytes, modifiedMs]);

export class LocalCopy {
  private file?: FileHandle;
  private isWhole = false;
  /** Its writer, and then those who are about to open it. */
  private users = 1;
  private idleTimer?: NodeJS.Timeout;

  private constructor(private readonly original: FileVersion) {}

  /** An empty copy to write the file's bytes to, if the file needs one and there is room. End it with `finish`. */
  static async begin(original: FileVersion): Promise<LocalCopy | undefined> {
    const copy = new LocalCopy(original);
    await copy.attempt(async () => {
      const folder = await folderForCopyOf(original.path);
      if (folder === undefined) return;
      const { bavail, bsize } = await statfs(folder);
      if (copies.has(keyOf(original)) || !LocalCopy.makeRoom(original.sizeBytes, bavail * bsize)) return;
      copies.set(keyOf(original), copy);
      const path = join(folder, `sonic-${randomUUID()}`);
      copy.file = await open(path, 'wx', 0o600);
      await unlink(path);
    });
    return copy.file && copy;
  }

  /** A path to the whole copy of a file, if there is one. It holds until `release`; what was opened by it stays open. */
  static borrow(original: FileVersion): { path: string; release(): void } | undefined {
    const copy = copies.get(keyOf(original));
    if (!copy?.isWhole || !copy.file) return undefined;
    copies.delete(keyOf(original));
    copies.set(keyOf(original), copy);
    clearTimeout(copy.idleTimer);
    copy.users += 1;
    let held = true;
    const release = (): void => {
      if (held) copy.release();
      held = false;
    };
    return { path: `/proc/${process.pid}/fd/${copy.file.fd}`, release };
  }

  /** All copies together take half of the room at most. The oldest that nobody is opening make way. */
  private static makeRoom(neededBytes: number, freeBytes: number): boolean {
    const bytesIn = (some: LocalCopy[]): number => some.reduce((sum, { original }) => sum + original.sizeBytes, 0);
    const all = [...copies.values()];
    const spareBytes = (freeBytes + bytesIn(all.filter(({ isWhole }) => isWhole))) / 2 - neededBytes;
    if (bytesIn(all.filter(({ users }) => users > 0)) > spareBytes) return false;
    for (const copy of all) if (copy.users === 0 && bytesIn([...copies.values()]) > spareBytes) copy.drop();
    return true;
  }

  write(bytes: Buffer, position: number): Promise<void> {
    return this.attempt(async () => {
      for (let at = 0; this.file && at < bytes.length; )
        at += (await this.file.write(bytes, at, bytes.length - at, position + at)).bytesWritten;
    });
  }

  finish(isWhole: boolean): void {
    this.isWhole = isWhole;
    if (isWhole) this.release();
    else this.drop();
  }

  private release(): void {
    this.users -= 1;
    if (this.users === 0) this.idleTimer = setTimeout(() => this.drop(), IDLE_MS).unref();
  }

  private drop(): void {
    clearTimeout(this.idleTimer);
    if (copies.get(keyOf(this.original)) === this) copies.delete(keyOf(this.original));
    const { file } = this;
    this.file = undefined;
    file?.close().catch((error: unknown) => this.warn(error));
  }

  /** Without a copy the work is only slower. */
  private async attempt(action: () => Promise<void>): Promise<void> {
    try {
      await action();
    } catch (error) {
      this.drop();
      this.warn(error);
    }
  }

  private warn(error: unknown): void {
    process.emitWarning(`${this.original.path} has no local copy (SONIC_LOCAL_COPIES): ${messageOf(error)}`);
  }
}

async function folderForCopyOf(path: string): Promise<string | undefined> {
  const chosen = process.env.SONIC_LOCAL_COPIES;
  if (process.platform !== 'linux' || chosen === 'off') return undefined;
  if (chosen || !isNetworkFolder(path)) return chosen || undefined;
  for (const folder of [tmpdir(), '/var/tmp']) {
    if (!isNetworkFolder(folder) && (await statfs(folder)).type !== TMPFS) return folder;
  }
  return undefined;
}
