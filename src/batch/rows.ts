import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { z } from 'zod';
import { InputError } from '../domain/errors.js';
import { type AnalyzeInput, analyzeInputSchema } from '../domain/request.js';
import { shorten } from '../domain/text.js';
import { FILE_FIELDS, isUrl } from '../domain/urls.js';
import { hashOf } from '../files/hash.js';
import { type GivenRow, knownFields } from './manifest/fields.js';

/** Far above any real row, and far below what Temporal takes. */
const LARGEST_ROW_CHARS = 200_000;

export const plannedRowSchema = z.object({
  /** Stands for the id and all that the row asks. It is also the id of the row's run. */
  key: z.string(),
  id: z.string(),
  input: z.record(z.string(), z.unknown()),
  /** Of a malformed row, which never runs. */
  error: z.string().optional(),
});
export type PlannedRow = z.infer<typeof plannedRowSchema>;

/** Gives each row its id, its whole input and its key. Paths are relative to `base`. */
export function planRows(
  batchId: string,
  given: GivenRow[],
  defaults: Partial<AnalyzeInput>,
  base: string,
): PlannedRow[] {
  const places = new Map<string, string>();
  const copies = new Map<string, number>();
  return given.map(({ place, fields, fault, bytes }) => {
    const { id: ownId, ...own } = knownFields(fields);
    const named = typeof ownId === 'string' || typeof ownId === 'number';
    // Made from what the row says, not from where it stands, so that it survives a reordering.
    let id = named ? String(ownId) : `row-${hashOf(own, 10)}`;
    if (!named) {
      const copy = (copies.get(id) ?? 0) + 1;
      copies.set(id, copy);
      if (copy > 1) id = `${id}-${copy}`;
    }
    if (places.has(id))
      throw new InputError(
        `${place}: the id ${JSON.stringify(id)} is already used (${places.get(id)}). Give each row its own.`,
      );
    places.set(id, place);

    const input = knownFields({ ...defaults, ...own, settings: mergeSettings(defaults.settings, own.settings) });
    for (const field of FILE_FIELDS) if (typeof own[field] === 'string') input[field] = pathOf(own[field], base);
    const reason = fault ?? (ownId !== undefined && !named ? 'id: must be text or a number.' : faultOf(input));
    const error = reason && `${place}: ${reason}`;
    const key = `${batchId}-${hashOf([id, input, bytes, error], 12)}`;
    return error ? { key, id, input: labelsOf(input), error } : { key, id, input };
  });
}

/** The fields by which a person knows a row. */
export function labelsOf(input: PlannedRow['input']): { video?: string; audio?: string; query?: string } {
  const labels = ['video', 'audio', 'query'].flatMap((field) =>
    typeof input[field] === 'string' ? [[field, shorten(input[field], 8000)]] : [],
  );
  return Object.fromEntries(labels);
}

function mergeSettings(beneath: AnalyzeInput['settings'], own: unknown): unknown {
  if (own === undefined || !beneath) return own ?? beneath;
  const sections = analyzeInputSchema.shape.settings.safeParse(own).data;
  if (!sections) return own;
  const names = Object.keys({ ...beneath, ...sections }) as (keyof typeof sections)[];
  return Object.fromEntries(names.map((name) => [name, { ...beneath[name], ...sections[name] }]));
}

function pathOf(written: string, base: string): string {
  if (isUrl(written)) return written;
  const path = written.startsWith('~/') ? resolve(homedir(), written.slice(2)) : resolve(base, written);
  // A manifest from Windows divides folders with backslashes.
  return written.includes('\\') && !existsSync(path) ? resolve(base, written.replaceAll('\\', '/')) : path;
}

function faultOf(input: Record<string, unknown>): string | undefined {
  if (JSON.stringify(input).length > LARGEST_ROW_CHARS)
    return `the row is longer than ${LARGEST_ROW_CHARS} characters.`;
  if (input.query === undefined) return 'query: the question is missing.';
  const issues = analyzeInputSchema.safeParse(input).error?.issues.slice(0, 3);
  return (
    issues && `${issues.map(({ path, message }) => [path.join('.'), message].filter(Boolean).join(': ')).join('; ')}.`
  );
}
