import type { Passage } from '../domain/passage.js';
import { isSpoken } from '../domain/passage.js';
import { keywordsOf } from '../domain/words.js';
import { isEnglish } from './english.js';

const SAMPLE_CHARS = 2000;
const SAMPLES = 40;

/** The ISO 639-1 code of the language that a text is in, if that can be told. */
export async function languageOfText(text: string): Promise<string | undefined> {
  const { detect } = await import('tinyld');
  return detect(text.slice(0, SAMPLE_CHARS)) || undefined;
}

/** The language of most of what is said. The detector loads only when English is in doubt. */
export async function languageOfTalk(passages: readonly Passage[]): Promise<string | undefined> {
  const spoken = passages.filter(isSpoken);
  const step = Math.ceil(spoken.length / SAMPLES);
  const text = spoken.flatMap((passage, i) => (i % step === 0 ? passage.text.slice(0, 100) : [])).join(' ');
  if (text === '') return undefined;
  return isEnglish({ text, source: 'speech' }) ? 'en' : languageOfText(text);
}

/** The keywords that say nothing in a language. English ones are never keywords. */
export async function stopWordsOf(language: string): Promise<Set<string>> {
  const [{ default: lists }, { toISO3 }] = await Promise.all([import('stopword'), import('tinyld')]);
  const code = language === 'zh' ? 'zho' : toISO3(language);
  const words = (lists as unknown as Record<string, string[] | undefined>)[code] ?? [];
  return new Set(words.flatMap((word) => (keywordsOf(word).length === 1 ? keywordsOf(word) : [])));
}
