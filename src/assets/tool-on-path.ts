import { readFile, stat } from 'node:fs/promises';
import { delimiter, join, resolve } from 'node:path';
import { z } from 'zod';
import { writeAtomically } from '../files/atomic-write.js';
import { cacheFolder } from '../files/folders.js';
import { hashOf } from '../files/hash.js';
import { findOnPath } from '../process/find-on-path.js';
import type { Verdict } from './examine-tool.js';
import { TOOL_NEEDS, type Tool } from './tool-needs.js';

const memoSchema = z.object({
  version: z.string().optional(),
  fault: z.string().optional(),
  /** When to examine it again, although its file is the same. */
  untilMs: z.number().optional(),
  /** A person has been told of the fault. */
  told: z.boolean().optional(),
});
type Memo = z.infer<typeof memoSchema>;

/** The user's own copy of a tool, and what is known of it. */
export interface OwnTool extends Memo {
  path: string;
  memoPath: string;
}

const RETRY_AFTER_MS = 3_600_000;

/** Stands in for the files where the cache cannot be written. */
const unsaved = new Map<string, Memo>();
const examining = new Map<string, Promise<Memo>>();

/** The tool on PATH, if there is one. It is examined once, and again when it or Sonic's needs change, or if `afresh`. */
export async function toolOnPath(tool: Tool, afresh = false): Promise<OwnTool | undefined> {
  const executable = findOnPath(tool);
  const path = executable ?? (await plainFileOnPath(tool));
  if (!path) return undefined;
  const { size, mtimeMs, ctimeMs } = await stat(path);
  const key = hashOf([path, size, mtimeMs, ctimeMs, TOOL_NEEDS[tool]]);
  const memoPath = join(cacheFolder(), 'checked-tools', `${tool}-${key}.json`);
  const known = unsaved.get(memoPath) ?? (await readMemo(memoPath));
  if (known && !afresh && Date.now() < (known.untilMs ?? Infinity)) return { ...known, path, memoPath };

  const examine = async (): Promise<Memo> => {
    const { version, fault, mayPass }: Verdict = executable
      ? await (await import('./examine-tool.js')).examineTool(tool, path)
      : { fault: 'is not executable' };
    const told = fault === known?.fault && known?.told;
    const memo = { version, fault, told, untilMs: mayPass ? Date.now() + RETRY_AFTER_MS : undefined };
    await saveMemo(memoPath, memo);
    return memo;
  };
  const memo = examining.get(memoPath) ?? examine().finally(() => examining.delete(memoPath));
  examining.set(memoPath, memo);
  return { ...(await memo), path, memoPath };
}

export function markTold({ path: _, memoPath, ...memo }: OwnTool): Promise<void> {
  return saveMemo(memoPath, { ...memo, told: true });
}

/** A shell passes over such a file without a word, though whoever put it there meant it to be used. */
async function plainFileOnPath(name: string): Promise<string | undefined> {
  const paths = (process.env.PATH ?? '').split(delimiter).flatMap((folder) => (folder ? resolve(folder, name) : []));
  const seen = await Promise.allSettled(paths.map((path) => stat(path)));
  return paths[seen.findIndex((one) => one.status === 'fulfilled' && one.value.isFile())];
}

/** One that is missing or damaged is made again. */
async function readMemo(path: string): Promise<Memo | undefined> {
  const [read] = await Promise.allSettled([readFile(path, 'utf8').then((text) => memoSchema.parse(JSON.parse(text)))]);
  return read.status === 'fulfilled' ? read.value : undefined;
}

/** A read-only or full cache costs only another examination, and `sonic doctor` reports it. */
async function saveMemo(path: string, memo: Memo): Promise<void> {
  const [saved] = await Promise.allSettled([writeAtomically(path, JSON.stringify(memo))]);
  if (saved.status === 'rejected') unsaved.set(path, memo);
  else unsaved.delete(path);
}
