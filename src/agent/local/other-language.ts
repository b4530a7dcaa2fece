import type { Passage } from '../../domain/passage.js';
import type { Warning } from '../../domain/warnings.js';
import { wordsOf } from '../../domain/words.js';
import { isLatin, isPlainlyEnglish } from '../../search/english.js';
import { languageOfTalk, languageOfText } from '../../search/language.js';

/** Fewer words, in Latin letters, fit too many languages. */
const FEWEST_WORDS = 4;

async function languageOfQuestion(question: string): Promise<string | undefined> {
  if (!isLatin(question)) return languageOfText(question);
  // One quoted word in another script would decide it.
  const latin = question.replace(/[^\P{L}\p{sc=Latin}]/gu, '').replace(/[^\p{L}\p{M}'’]+/gu, ' ');
  if (isPlainlyEnglish(latin)) return 'en';
  return wordsOf(latin).length >= FEWEST_WORDS ? languageOfText(latin) : undefined;
}

/** Why quoting finds nothing, if the question is not in the recording's language. */
export async function otherLanguage(question: string, passages: readonly Passage[]): Promise<Warning | undefined> {
  const [asked, spoken] = [await languageOfQuestion(question), await languageOfTalk(passages)];
  if (!asked || !spoken || asked === spoken) return undefined;
  const names = new Intl.DisplayNames('en', { type: 'language' });
  const [own, other] = [names.of(asked), names.of(spoken)];
  const message = `The question seems to be in ${own} and the recording in ${other}. Without a model Sonic cannot translate: ask in ${other}.`;
  return { code: 'other_language', message };
}
