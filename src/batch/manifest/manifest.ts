import { assertFewParts, DEEPEST_NESTING, isNestedTooDeeply } from '../../domain/bounds.js';
import { InputError, messageOf } from '../../domain/errors.js';
import type { Limits } from '../../domain/settings.js';
import { asLabel } from '../../domain/text.js';
import type { Warning } from '../../domain/warnings.js';
import { readTextFile } from '../../files/text-file.js';
import { fieldOf, type GivenRow } from './fields.js';

const MOST_LINES = 1_000_000;
/** A row may hold a list of choices and a few sections of settings. */
const MOST_JSON_ITEMS = 4 * MOST_LINES;

/** The rows of a JSON Lines or CSV file. A line that cannot be read becomes a row with a `fault`. */
export async function readManifest(
  path: string,
  limits: Limits,
  warn: (warning: Warning) => void,
  encoding?: string,
): Promise<GivenRow[]> {
  const limit = { megabytes: limits.max_manifest_mb, key: 'limits.max_manifest_mb' };
  const { text: saved, warning } = await readTextFile(path, limit, { encoding });
  if (warning) warn(warning);
  // Text that was copied from a chat or a README may still be in its fence.
  const text = saved.replace(/^(\n*)```\w*(\n.*)\n```\s*$/s, '$1$2');
  if (text.trim() === '') throw new InputError(`${path} is empty.`);
  assertFewParts(text, /\n/g, MOST_LINES, path, 'lines');
  const isJson = /\.(jsonl?|ndjson)$/i.test(path) || (!/\.[ct]sv$/i.test(path) && /^\s*[{[]/.test(text));
  const rows = isJson ? readJson(path, text) : (await import('./csv.js')).readCsv(path, text);
  if (rows.length === 0) throw new InputError(`${path} has no rows.`);
  const ignored = new Set(rows.flatMap(({ fields }) => Object.keys(fields).filter((name) => !fieldOf(name))));
  if (ignored.size > 0)
    warn({
      code: 'unused_columns',
      message: `These columns of ${path} are not used: ${[...ignored]
        .slice(0, 12)
        .map((name) => asLabel(name))
        .join(', ')}.`,
    });
  return rows;
}

function readJson(path: string, text: string): GivenRow[] {
  assertFewParts(text, /[{[]/g, MOST_JSON_ITEMS, path, 'objects and lists');
  const whole = parseJson(text);
  if (Array.isArray(whole) && whole.length > MOST_LINES)
    throw new InputError(`${path} has more than the limit of ${MOST_LINES.toLocaleString('en')} rows. Split it.`);
  if (Array.isArray(whole)) return whole.map((value, i) => rowOf(value, `${path}, item ${i + 1}`));
  if (!(whole instanceof Error)) return [rowOf(whole, `${path}, line 1`)];
  const rows = text.split('\n').flatMap((line, i) => {
    // `trim` also removes the byte-order marks of files that were joined.
    const json = line.trim().replace(/,$/, '');
    return /^($|#|\/\/)/.test(json) ? [] : rowOf(parseJson(json), `${path}, line ${i + 1}`);
  });
  const [first] = rows;
  if (first && rows.every(({ fault }) => fault))
    throw new InputError(`${first.place}: ${first.fault} Each line must hold one whole JSON object.`);
  return rows;
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    // The parser's message quotes the text around the fault, which may be a link's secret.
    return text.includes('://') ? new Error(messageOf(error).replace(/, (\.\.\.)?".*/s, '')) : error;
  }
}

function rowOf(value: unknown, place: string): GivenRow {
  if (value instanceof Error) return { place, fields: {}, fault: `this is not JSON (${messageOf(value)}).` };
  if (typeof value !== 'object' || value === null || Array.isArray(value))
    return { place, fields: {}, fault: 'this is not an object like {"video": "…", "query": "…"}.' };
  if (isNestedTooDeeply(value)) return { place, fields: {}, fault: `it is nested more than ${DEEPEST_NESTING} deep.` };
  return { place, fields: value as GivenRow['fields'] };
}
