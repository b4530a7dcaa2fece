import { keywordsOf } from '../domain/words.js';

/** A place in a text that names a speaker. One person may have several labels: "Ann Lee" and "Ann Lee (Chair)". */
export interface Mention {
  start: number;
  end: number;
  speakers: string[];
  /** It gives all of the name, and not just a surname or a title. */
  whole: boolean;
}

const WORD = /[\p{L}\p{M}\p{N}]+/gu;
const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}]/u;

const fold = (word: string): string => word.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
const wordsIn = (text: string): string[] => (text.match(WORD) ?? []).map(fold);
const withoutBrackets = (name: string): string => name.replace(/\s*\(.*\)/, '') || name;

/** The ways to name each speaker: by the whole name, by what its brackets hold, or by a part that nobody shares. */
function formsOf(names: readonly string[]): Map<string, { speakers: string[]; whole: boolean }> {
  const people = new Map<string, string[]>();
  for (const name of new Set(names)) {
    const person = wordsIn(withoutBrackets(name)).join(' ');
    people.set(person, [...(people.get(person) ?? []), name]);
  }
  const parts = new Map<string, string[][]>();
  for (const [person, speakers] of people) {
    const words = /\d$/.test(person) ? [] : person.split(' ');
    const runs = words.flatMap((_, from) =>
      words.slice(from).map((_, more) => words.slice(from, from + more + 1).join(' ')),
    );
    const roles = speakers.map((name) => wordsIn(/\((.*)\)/.exec(name)?.[1] ?? '').join(' '));
    for (const part of new Set([...runs, ...roles])) parts.set(part, [...(parts.get(part) ?? []), speakers]);
  }
  const forms: ReturnType<typeof formsOf> = new Map();
  for (const [part, [speakers = [], ...others]] of parts) {
    if (others.length === 0 && (part.length === 1 || keywordsOf(part).length > 0))
      forms.set(part, { speakers, whole: false });
  }
  for (const [person, speakers] of people) if (person) forms.set(person, { speakers, whole: true });
  return forms;
}

/** Each place where a text may name one of the speakers, in order. Whether it does is for its context to say. */
export function findMentions(text: string, names: readonly string[]): Mention[] {
  const forms = formsOf(names);
  const words = [...text.matchAll(WORD)];
  const longest = Math.max(0, ...[...forms.keys()].map((form) => form.split(' ').length));
  const mentions: Mention[] = [];
  for (let at = 0; at < words.length; at++) {
    const runs = words.slice(at, at + longest).map((_, more) => words.slice(at, at + more + 1));
    const formOf = (run: typeof words) => forms.get(run.map(([word]) => fold(word)).join(' '));
    const run = runs.findLast(formOf);
    const [form, first, last] = [run && formOf(run), run?.[0], run?.at(-1)];
    // "A" and "I" are words before they are initials.
    if (
      !form ||
      !first ||
      !last ||
      (first === last && (/^[a-zI]$/.test(first[0]) || (at === 0 && first[0] === 'A' && !form.whole)))
    )
      continue;
    mentions.push({ start: first.index, end: last.index + last[0].length, ...form });
    at = words.indexOf(last);
  }
  for (const name of new Set(names.filter((one) => UNSPACED.test(one)))) {
    const start = text.indexOf(name);
    if (start >= 0 && !mentions.some((found) => found.start === start))
      mentions.push({ start, end: start + name.length, speakers: [name], whole: true });
  }
  return mentions.sort((a, b) => a.start - b.start);
}

export function speakersOf(passages: readonly { speaker?: string }[]): string[] {
  return [...new Set(passages.flatMap(({ speaker }) => speaker ?? []))];
}

/** Whether an English question may turn on telling the speakers apart. */
export function mayAskWhoSpeaks(query: string): boolean {
  return /\b(?:who|whom|whose|speakers?|voices?)\b/i.test(query);
}
