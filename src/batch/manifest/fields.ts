import { rowInputSchema } from '../../domain/batch.js';
import { isNestedTooDeeply } from '../../domain/bounds.js';

/** A row as it was written, before any check. */
export interface GivenRow {
  /** Where it stands, for messages: `rows.csv, line 7`. */
  place: string;
  fields: Record<string, unknown>;
  /** Why it cannot be read. */
  fault?: string;
  /** Of a file in a folder. Another size means another recording. */
  bytes?: number;
}

const FIELDS = new Set(Object.keys(rowInputSchema.shape));
const ALIASES = new Map([['question', 'query']]);
/** Longer text is no field's name and no number, and normalising it can be very slow. */
const LONGEST_WORD_CHARS = 200;
const FLAGS = new Map([
  ...['true', 'yes', 'y', '1', 'x'].map((word) => [word, true] as const),
  ...['false', 'no', 'n', '0'].map((word) => [word, false] as const),
]);

/** The field that a column or key stands for, whatever its letter case and spacing. */
export function fieldOf(name: string): string | undefined {
  if (name === '' || name.length > LONGEST_WORD_CHARS) return undefined;
  const plain = name
    .normalize('NFKC')
    .replace(/\p{Cf}/gu, '')
    .trim()
    .toLowerCase()
    .replace(/[\s-]+/g, '_');
  return FIELDS.has(plain) ? plain : ALIASES.get(plain);
}

/** The known fields that are not blank, in one order, with text read as the field's type. */
export function knownFields(fields: GivenRow['fields']): Record<string, unknown> {
  const entries = Object.entries(fields).flatMap(([name, given]): [string, unknown][] => {
    const field = fieldOf(name);
    const value = typeof given === 'string' ? given.trim() : given;
    if (!field || value === '' || value === null || value === undefined) return [];
    const typed = typeof value === 'string' ? fromText(field, value) : value;
    // Such a value could not even be stored. No field takes an empty list, so the row is refused.
    return [[field, isNestedTooDeeply(typed) ? [] : typed]];
  });
  return Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1)));
}

/** What does not fit is left as it is, for the schema to refuse by name. */
function fromText(field: string, text: string): unknown {
  if (['reasoning', 'multi_step', 'reflection', 'all_features'].includes(field))
    return FLAGS.get(text.toLowerCase()) ?? text;
  // Some keyboards type full-width digits, and spreadsheets write exponents.
  const digits = text.length > LONGEST_WORD_CHARS ? text : text.normalize('NFKC');
  if (field === 'audio_track' && digits.toLowerCase() === 'all') return 'all';
  if (['video_track', 'audio_track', 'speakers', 'max_frames', 'max_audio_chunks'].includes(field))
    return /^\d+(\.0|(\.\d+)?e[-+]?\d+)?$/i.test(digits) ? Number(digits) : text;
  if (field === 'from' || field === 'to') return /^\d+(\.\d+)?(e[-+]?\d+)?$/i.test(digits) ? Number(digits) : digits;
  if (field === 'review') return text.toLowerCase();
  if (field !== 'choices' && field !== 'settings') return text;
  try {
    return JSON.parse(text);
  } catch {
    return field === 'choices' && !text.startsWith('[') ? text.split(/[|\n]/).map((choice) => choice.trim()) : text;
  }
}
