import { InputError } from './errors.js';

/** A name as it is stored and compared: composed letters, and single spaces. */
export function tidyName(name: string): string {
  return name.normalize('NFC').replace(/\s+/gu, ' ').trim();
}

/** The same for names that differ only in letter case or spacing. */
export function foldName(name: string): string {
  return tidyName(name).toLowerCase();
}

/** The name that a person typed, if it is fit to stand in a list or before a line of a transcript. */
export function parseName(typed: string, of: 'speaker' | 'recording' | 'collection'): string {
  const name = tidyName(typed);
  if (!/[^\p{Cf}\s]/u.test(name)) throw new InputError(`A ${of}'s name cannot be empty.`);
  if (/[\p{Cc}\u202a-\u202e\u2066-\u2069]/u.test(typed.trim()))
    throw new InputError(`A ${of}'s name must be one line, without control characters.`);
  // The longer limit is that of the requests which carry the name, and they count UTF-16 units.
  const [length, most] = of === 'speaker' ? [[...name].length, 100] : [name.length, 255];
  if (length > most) throw new InputError(`A ${of}'s name may have ${most} characters, and this one has ${length}.`);
  return name;
}

const MAX_NAMES_IN_MESSAGE = 20;

/** The first few, quoted, for an error that says what there is to choose from. */
export function listNames(names: string[]): string {
  const shown = names.slice(0, MAX_NAMES_IN_MESSAGE).map((name) => JSON.stringify(name));
  return shown.join(', ') + (names.length > shown.length ? ` and ${names.length - shown.length} more` : '');
}
