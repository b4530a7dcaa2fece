import type { Correction, CorrectionInput } from '../domain/correction.js';
import { ConflictError, InputError, NotFoundError } from '../domain/errors.js';
import { type IndexRef, type Passage, transcriptSourceOf } from '../domain/passage.js';
import { asLabel, oneLine } from '../domain/text.js';
import { formatClock, overlaps, type Span } from '../domain/time.js';
import type { Warning } from '../domain/warnings.js';
import { removeFresh } from '../files/fresh.js';
import { hashOf } from '../files/hash.js';
import { applyCorrections, type CorrectedLine, correctionsSchema, type StoredCorrection } from './corrections/apply.js';
import type { Store } from './store.js';
import { readToChange, withStoredLock, writeStored } from './stored-file.js';

/** How much longer than what was heard a line may become. */
const MOST_CHARS_MORE = 2000;
/** Times pass through JSON and people's own programs, which may round them. */
const SAME_TIME_SEC = 0.006;

const idOf = (correction: StoredCorrection): string => hashOf(correction, 12);

/** By time. */
export async function listCorrections(store: Store, recordingId: string): Promise<Correction[]> {
  const stored = await store.corrections(recordingId);
  if (stored.length === 0) return [];
  const { places } = applyCorrections(await heardLines(store, recordingId), stored);
  return stored
    .map((correction) => {
      const { correctedAt, ...line } = correction;
      return { id: idOf(correction), ...line, corrected_at: correctedAt, applied: places.has(correction) };
    })
    .sort((a, b) => a.start - b.start);
}

/** Tells of the corrections in a range for which the index has no place. */
export async function correctionWarnings(store: Store, index: IndexRef, range: Span): Promise<Warning[]> {
  const stored = await store.corrections(index.recordingId);
  if (stored.length === 0) return [];
  const { places } = applyCorrections((await store.labels(index)).lines, stored);
  const left = stored.filter(
    (one) => !places.has(one) && overlaps(one, range) && index.layers.some(({ source }) => source === one.source),
  );
  const [first] = left;
  if (!first) return [];
  const message =
    `The transcript has changed, and ${left.length} correction(s) no longer fit it, such as ` +
    `${JSON.stringify(asLabel(first.text, 80))} at ${formatClock(first.start)}. ` +
    `\`sonic library corrections ${index.recordingId}\` lists them.`;
  return [{ code: 'correction_not_applied', message }];
}

/** Changes one line, if it still says what the person saw. Returns it as it is now. */
export function correctLine(store: Store, recordingId: string, input: CorrectionInput): Promise<CorrectedLine> {
  return change(store, recordingId, async (stored) => {
    const lines = await heardLines(store, recordingId);
    const { places, texts } = applyCorrections(lines, stored);
    const shown = (one: Passage): string => texts.get(one) ?? one.text;
    const line = lineMeant(input, lines, shown);
    const text = parseText(input.text, line);
    const correctedAt = new Date().toISOString();

    // The other source's lines follow by themselves, unless they have corrections of their own.
    const rivals = [...new Set([...places.values()].flat())].filter(({ source }) => source !== line.source);
    const asShown = rivals.map((one) => ({ ...one, text: shown(one) }));
    const followed = applyCorrections(asShown, [storedAs({ ...line, text: shown(line) }, text, correctedAt)]).texts;
    const touched = new Set([line]);
    texts.set(line, text);
    for (const [i, rival] of rivals.entries()) {
      const reworded = followed.get(asShown[i] as Passage);
      if (reworded === undefined) continue;
      texts.set(rival, reworded);
      touched.add(rival);
    }

    // A correction that was carried over may bear on other lines too. Those keep what it made of them.
    const replaced = new Set<StoredCorrection>();
    for (const one of touched) {
      for (const [correction, place] of places) {
        if (!place.includes(one)) continue;
        replaced.add(correction);
        for (const other of place) touched.add(other);
      }
    }
    const corrections = [
      ...stored.filter((correction) => !replaced.has(correction)),
      ...[...touched].filter((one) => shown(one) !== one.text).map((one) => storedAs(one, shown(one), correctedAt)),
    ];
    if (text !== line.text) return { corrections, result: { ...line, text, heard: line.text } };
    // An undone line needs a correction that changes nothing, if one of the other source would still change it.
    const isChanged = (applyCorrections(lines, corrections).texts.get(line) ?? text) !== text;
    return { corrections: isChanged ? [...corrections, storedAs(line, text, correctedAt)] : corrections, result: line };
  });
}

function storedAs({ start, end, source, text: heard }: Passage, text: string, correctedAt: string): StoredCorrection {
  return { start, end, source: source as StoredCorrection['source'], heard, text, correctedAt };
}

export function removeCorrection(store: Store, recordingId: string, id: string): Promise<void> {
  return change(store, recordingId, async (stored) => {
    const corrections = stored.filter((correction) => idOf(correction) !== id);
    if (corrections.length === stored.length)
      throw new NotFoundError(`The recording has no correction ${JSON.stringify(id)}. List its corrections again.`);
    return { corrections, result: undefined };
  });
}

async function heardLines(store: Store, recordingId: string): Promise<Passage[]> {
  return (await store.labels({ recordingId, layers: (await store.listedEntry(recordingId)).layers })).lines;
}

function lineMeant(input: CorrectionInput, lines: Passage[], shown: (line: Passage) => string): Passage {
  const { start, end, was } = input;
  const source = input.source ?? transcriptSourceOf(lines);
  const own = lines.filter(
    (line) =>
      line.source === source && Math.max(Math.abs(line.start - start), Math.abs(line.end - end)) < SAME_TIME_SEC,
  );
  const line = own.find((one) => oneLine(shown(one)) === oneLine(was));
  if (line) return line;
  const fault = own[0]
    ? `The line at ${formatClock(own[0].start)} now says ${JSON.stringify(asLabel(shown(own[0]), 200))}.`
    : `No line of the ${source} lasts from ${start} to ${end} seconds.`;
  throw new ConflictError(`${fault} Read the transcript again, and correct what it says now.`);
}

function parseText(typed: string, { text: heard }: Passage): string {
  const text = oneLine(typed);
  if (text === oneLine(heard)) return heard;
  if (text === '') throw new InputError('A corrected line cannot be empty. Write what is there, such as "[noise]".');
  const most = heard.length + MOST_CHARS_MORE;
  if (text.length > most)
    throw new InputError(`This line may have ${most} characters, and the correction has ${text.length}.`);
  return text;
}

function change<T>(
  store: Store,
  recordingId: string,
  edit: (stored: StoredCorrection[]) => Promise<{ corrections: StoredCorrection[]; result: T }>,
): Promise<T> {
  const path = store.correctionsFile(recordingId);
  return withStoredLock(path, async () => {
    const { corrections, result } = await edit((await readToChange(path, correctionsSchema, store.onDamage)) ?? []);
    if (corrections.length > 0) await writeStored(path, corrections);
    else await removeFresh(path);
    await store.revise(recordingId);
    return result;
  });
}
