// Tells a database that is at fault from one that only cannot be used just now. Only proof condemns it.
import { execFile } from 'node:child_process';
import { access, constants, open, stat } from 'node:fs/promises';
import { promisify } from 'node:util';
import { messageOf } from '../domain/errors.js';
import { builtFile } from '../files/folders.js';
import { ifExists } from '../files/missing.js';
import { explainWriteError } from '../files/write-errors.js';
import type { DatabaseJob } from './database-process.js';

/** The database comes first: without it, no start takes the others for a whole one. */
export const DATABASE_SUFFIXES = ['', '-wal', '-shm', '-journal'];

/** A larger file is not read through at every start. Damage in it shows when Temporal meets it. */
const LARGEST_CHECKED_BYTES = 64 * 2 ** 20;
/** A write-ahead log starts with one of these, or with zeros if the power failed before its first write. */
const WAL_STARTS = [0x377f0682, 0x377f0683, 0];

const COMPLAINTS = {
  corrupt: /database disk image is malformed|file is not a database|malformed database schema/,
  incompatible: /SQL logic error: (no such (table|column): [\w.]+|table \w+ has no column named \w+)/,
  unreadable: /error deserializing using Proto3 encoding(?=.*(operation=|cluster metadata))/,
  unwritable: /database or disk is full|disk I\/O error|readonly database/,
};

/** What Temporal has logged about its database. */
export interface Complaint {
  kind: keyof typeof COMPLAINTS;
  words: string;
}

export function complaintIn(log: string): Complaint | undefined {
  // A search in the list of workflows is the user's own text, and may name what no database has. The list of
  // schedules is such a search too, but Temporal's own.
  const text = log.replace(
    /^(?!.*operation=ListSchedules ).*(List|Count|Scan)WorkflowExecutions.*no such column.*$/gm,
    '',
  );
  for (const [kind, pattern] of Object.entries(COMPLAINTS)) {
    const words = pattern.exec(text)?.[0];
    if (words) return { kind: kind as Complaint['kind'], words };
  }
  return undefined;
}

/** Why the database must be set aside, if it must. No server may be running on it. */
export async function findDamage(path: string, complaint?: Complaint): Promise<string | undefined> {
  for (const file of DATABASE_SUFFIXES.map((suffix) => path + suffix)) {
    await ifExists(access(file, constants.R_OK | constants.W_OK)).catch((error: unknown) => {
      throw explainWriteError(error, file);
    });
  }
  const [size, walStart] = [(await ifExists(stat(path)))?.size, await firstWordOf(`${path}-wal`)];
  if (size === undefined) return walStart === undefined ? undefined : 'only its write-ahead log was left';
  if (size === 0) return 'it is empty';
  // SQLite would pass over such a log in silence, and go back to an earlier state of every run.
  if (walStart !== undefined && !WAL_STARTS.includes(walStart)) return 'its write-ahead log is damaged';
  if (complaint?.kind === 'incompatible')
    return `it is unfinished, or does not fit this version of Temporal (${complaint.words})`;
  if (complaint?.kind === 'unreadable') return `it is damaged (${complaint.words})`;

  const suspect = complaint?.kind === 'corrupt';
  const usual = size > LARGEST_CHECKED_BYTES ? 'glance' : 'quick_check';
  try {
    return (await runJob(suspect ? 'integrity_check' : usual, path)) || undefined;
  } catch (error) {
    if (suspect && /malformed/.test(messageOf(error))) return `it is damaged (${complaint.words})`;
    console.error(`${path} could not be checked, and is used as it is: ${messageOf(error)}`);
    return undefined;
  }
}

/** Moves the write-ahead log into the database, which Temporal does not do when it stops. */
export async function checkpoint(path: string): Promise<void> {
  if (await hasWal(path)) await runJob('checkpoint', path);
}

export async function hasWal(path: string): Promise<boolean> {
  return (await firstWordOf(`${path}-wal`)) !== undefined;
}

/** Those of the workflows that the database does not hold. */
export async function unknownWorkflows(path: string, ids: string[]): Promise<Set<string>> {
  return new Set(ids.length === 0 ? [] : (await runJob('unknown', path, ids)).split('\n'));
}

async function runJob(job: DatabaseJob, path: string, ids: string[] = []): Promise<string> {
  const args = [builtFile('src/embedded-temporal/database-process.js'), job, path, ...ids];
  const { stdout } = await promisify(execFile)(process.execPath, args).catch((error: Error & { stderr?: string }) => {
    throw new Error(error.stderr?.trim() || 'The check was stopped.', { cause: error });
  });
  return stdout.trim();
}

async function firstWordOf(path: string): Promise<number | undefined> {
  const file = await ifExists(open(path));
  try {
    const read = await file?.read(Buffer.alloc(4), 0, 4, 0);
    return read?.bytesRead === 4 ? read.buffer.readUInt32BE() : undefined;
  } finally {
    await file?.close();
  }
}
