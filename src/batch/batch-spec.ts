import { access, constants, realpath, stat } from 'node:fs/promises';
import { basename, dirname, join, parse, resolve } from 'node:path';
import { batchInputSchema } from '../domain/batch.js';
import { InputError } from '../domain/errors.js';
import { parseInput } from '../domain/request.js';
import type { Limits } from '../domain/settings.js';
import { FILE_FIELDS, isUrl, showUrl } from '../domain/urls.js';
import type { Warning } from '../domain/warnings.js';
import type { Link, LinkCollector } from '../download/links.js';
import { assertKnownEncoding } from '../files/encoding.js';
import { hashOf } from '../files/hash.js';
import { ifExists } from '../files/missing.js';
import { type GivenRow, knownFields } from './manifest/fields.js';
import { readFolder } from './manifest/folder.js';
import { readManifest } from './manifest/manifest.js';
import { withRowReferences } from './row-urls.js';
import { labelsOf, type PlannedRow, planRows } from './rows.js';

/** What a batch is asked to do, with every row spelled out. */
export interface BatchSpec {
  batchId: string;
  source?: string;
  isFolder: boolean;
  output?: string;
  concurrency?: number;
  retryFailed?: boolean;
  maxTokens?: number;
  rows: PlannedRow[];
  /** The URLs that the rows' references stand for. */
  links?: Link[];
}

export interface BatchSpecOptions {
  limits: Limits;
  warn(warning: Warning): void;
  /** Identifies a batch that has no output file. */
  key: string;
  allowPath?(path: string): boolean | Promise<boolean>;
  /** Takes the rows' URLs. */
  collector?: LinkCollector;
  /** Finds the library recordings that rows name in place of files, for rows whose paths start at `folder`. */
  locator?(folder: string): RowLocator;
}

interface RowLocator {
  locate(input: PlannedRow['input']): Promise<PlannedRow['input']>;
}

export async function readBatchSpec(
  input: unknown,
  { limits, warn, key, allowPath, locator, collector }: BatchSpecOptions,
): Promise<BatchSpec> {
  const { manifest, folder, rows, output, concurrency, retry_failed, settle, ...defaults } = parseInput(
    batchInputSchema,
    input,
    'batch',
  );
  const { encoding } = defaults;
  if (encoding) assertKnownEncoding(encoding);
  const confine = async (path: unknown): Promise<void> => {
    if (typeof path === 'string' && allowPath && !(await allowPath(resolve(path))))
      throw new InputError(`${path} is outside the folders that a batch may use here.`);
  };
  for (const path of [manifest, folder, output]) {
    if (isUrl(path))
      throw new InputError(`${showUrl(path)} is a URL. Only a batch's rows can be: list it in a manifest.`);
    await confine(path);
  }

  const named = manifest ?? folder;
  // By its real folder, so that the same command is the same batch however it spells the path.
  const source = named === undefined ? undefined : await (folder ? realOrAsIs(named) : inRealFolder(named));
  let given: GivenRow[] = (rows ?? []).map((fields, i) => ({ place: `Row ${i + 1}`, fields }));
  if (source)
    given = await (folder
      ? readFolder(source, settle ?? 0, { limits, encoding })
      : readManifest(source, limits, warn, encoding));
  if (given.length === 0 && settle === undefined)
    throw new InputError(source ? `${source} holds no recordings.` : 'The batch has no rows.');
  if (defaults.query === undefined && !given.some(({ fields }) => 'query' in knownFields(fields)))
    throw new InputError(
      `No row of ${source ?? 'the batch'} has a "query". Add that column, or give one for all (--query).`,
    );

  const file = output === undefined ? undefined : await writableOutput(output);
  const batchId = batchIdOf(file, key);
  const base = manifest && source ? dirname(source) : process.cwd();
  if (collector) given = await withRowReferences(given, collector);
  const planned = planRows(batchId, given, defaults, base);
  if (allowPath) {
    const paths = new Set(
      planned.flatMap(({ input, error }) => (error ? [] : FILE_FIELDS.map((field) => input[field]))),
    );
    for (const path of paths) if (!isUrl(path)) await confine(path);
  }
  return {
    batchId,
    source,
    isFolder: folder !== undefined,
    output: file,
    concurrency,
    retryFailed: retry_failed,
    links: collector?.links,
    rows: locator && !folder ? await withLibraryFiles(planned, given, locator(base)) : planned,
  };
}

/** A row keeps the key of what it says, so that it is the same row wherever the library has the recording. */
async function withLibraryFiles(planned: PlannedRow[], given: GivenRow[], locator: RowLocator): Promise<PlannedRow[]> {
  const rows: PlannedRow[] = [];
  for (const [i, row] of planned.entries()) {
    const { place, fields } = given[i] as GivenRow;
    const field = row.input.video === undefined ? 'audio' : 'video';
    const written = { ...row.input, [field]: knownFields(fields)[field] };
    try {
      const input = row.error ? written : await locator.locate(written);
      rows.push(input === written ? row : { ...row, input: knownFields(input) });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      rows.push({ ...row, input: labelsOf(row.input), error: `${place}: ${error.message}` });
    }
  }
  return rows;
}

/** One output file is one batch. */
function batchIdOf(output: string | undefined, key: string): string {
  if (output === undefined) return `batch-${hashOf(['key', key], 12)}`;
  const words =
    parse(output)
      .name.toLowerCase()
      .match(/[a-z0-9]+/g) ?? [];
  return ['batch', words.join('-').slice(0, 20).replace(/-$/, ''), hashOf(output, 8)].filter(Boolean).join('-');
}

async function realOrAsIs(path: string): Promise<string> {
  // Whoever reads the path next says what is wrong with it.
  return realpath(path).catch(() => resolve(path));
}

async function inRealFolder(path: string): Promise<string> {
  return join(await realOrAsIs(dirname(resolve(path))), basename(resolve(path)));
}

async function writableOutput(given: string): Promise<string> {
  try {
    const path = (await ifExists(realpath(given))) ?? (await inRealFolder(given));
    const stats = await ifExists(stat(given));
    await access(dirname(path), constants.W_OK);
    if (stats) await access(path, constants.W_OK);
    if (!given.endsWith('/') && (stats?.isFile() ?? true)) return path;
  } catch (error) {
    throw new InputError(
      `The output ${given} cannot be written. Name a file in a folder that exists and that you may write to.`,
      { cause: error },
    );
  }
  throw new InputError(`The output ${given} is not a file. Name one, such as results.jsonl.`);
}
