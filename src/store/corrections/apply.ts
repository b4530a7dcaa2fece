import { z } from 'zod';
import { spanSchema } from '../../domain/evidence.js';
import type { Passage } from '../../domain/passage.js';
import { overlaps } from '../../domain/time.js';
import { carryOver, type Edit, SAME_EDGE_SEC } from './carry-over.js';
import { joinWords, splitWords } from './words.js';

/** Each is one line as it was when a person corrected it. Oldest first. */
export const correctionsSchema = z.array(
  spanSchema.extend({
    source: z.enum(['speech', 'subtitles']),
    heard: z.string(),
    text: z.string(),
    correctedAt: z.string(),
  }),
);
export type StoredCorrection = z.infer<typeof correctionsSchema>[number];

export type CorrectedLine = Passage & { heard?: string };

export interface Corrected {
  lines: CorrectedLine[];
  /** The given lines of its own source that each correction bears on. One that found no place there is absent. */
  places: Map<StoredCorrection, Passage[]>;
  /** The new text of those lines, and of the other source's lines that say the same. */
  texts: Map<Passage, string>;
}

/** A cue of this many words is known by them alone, wherever new timing has moved it. */
const TELLING_WORDS = 5;

/**
 * Speech and subtitles tell the same talk, and either may be quoted, so a correction of one is also made in the other.
 * Where two corrections change the same words, that of the line's own source holds, and else the later one.
 */
export function applyCorrections(lines: Passage[], corrections: readonly StoredCorrection[]): Corrected {
  const places: Corrected['places'] = new Map();
  if (corrections.length === 0) return { lines, places, texts: new Map() };
  const byText = new Map<string, Passage[]>();
  for (const line of lines) {
    if (!byText.has(line.text)) byText.set(line.text, []);
    byText.get(line.text)?.push(line);
  }
  const made = new Map<Passage, Edit[]>();
  const isFree = (edit: Edit): boolean => !made.get(edit.line)?.some((other) => collide(edit, other));
  const make = (edits: Edit[]): void => {
    for (const edit of edits) made.set(edit.line, [...(made.get(edit.line) ?? []), edit]);
  };
  const speech = lines.filter(({ source }) => source === 'speech');
  const subtitles = lines.filter(({ source }) => source === 'subtitles');
  for (const correction of corrections.toReversed()) {
    const own = correction.source === 'speech' ? speech : subtitles;
    const edits = editsFor(correction, own, byText.get(correction.heard) ?? []);
    if (!edits?.every(isFree)) continue;
    make(edits);
    places.set(correction, [...new Set(edits.map(({ line }) => line))]);
  }
  for (const correction of corrections.toReversed())
    make(carryOver(correction, correction.source === 'speech' ? subtitles : speech)?.edits.filter(isFree) ?? []);
  const texts = new Map([...made].map(([line, edits]) => [line, edited(line.text, edits)]));
  const corrected = lines.flatMap((line): CorrectedLine[] => {
    const text = texts.get(line) ?? line.text;
    if (text === line.text) return [line];
    return text === '' ? [] : [{ ...line, text, heard: line.text }];
  });
  return { lines: corrected, places, texts };
}

function editsFor(correction: StoredCorrection, lines: Passage[], sameText: Passage[]): Edit[] | undefined {
  const { source, start, end, heard, text } = correction;
  const whole = (line: Passage): Edit[] => [{ line, from: 0, to: line.text.length, text }];
  const offSec = (line: Passage): number => Math.max(Math.abs(line.start - start), Math.abs(line.end - end));
  const alike = sameText.filter((line) => line.source === source).sort((a, b) => offSec(a) - offSec(b));
  if (alike[0] && offSec(alike[0]) <= SAME_EDGE_SEC) return whole(alike[0]);

  const carried = carryOver(correction, lines);
  if (carried?.all) return carried.edits;
  // The sound has not changed, so what a person wrote for these seconds holds whatever is heard in them now.
  // Subtitles can be moved, or be replaced by a translation, so only their words tell.
  const [only, another] =
    source === 'speech'
      ? lines.filter((line) => overlaps(line, correction) && offSec(line) <= SAME_EDGE_SEC)
      : alike.filter(() => splitWords(heard).length >= TELLING_WORDS);
  return only && !another ? whole(only) : undefined;
}

function collide(a: Edit, b: Edit): boolean {
  const isWhole = ({ line, from, to }: Edit): boolean => from === 0 && to === line.text.length;
  return isWhole(a) || isWhole(b) || a.from === b.from || (a.from < b.to && b.from < a.to);
}

function edited(text: string, edits: Edit[]): string {
  const ordered = edits.toSorted((a, b) => a.from - b.from);
  const changes = ordered.filter(({ from, to, text: put }) => text.slice(from, to) !== put);
  if (changes.length === 0) return text;
  const pieces = changes.flatMap((edit, i) => [text.slice(changes[i - 1]?.to ?? 0, edit.from), edit.text]);
  return joinWords([...pieces, text.slice(changes.at(-1)?.to)]);
}
