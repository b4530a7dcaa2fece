import { InputError } from '../../domain/errors.js';

/** What Whisper can transcribe, by ISO 639 code. */
const CODES = (
  'en zh de es ru ko fr ja pt tr pl ca nl ar sv it id hi fi vi he uk el ms cs ro da hu ta no th ur hr bg lt la mi ml ' +
  'cy sk te fa lv bn sr az sl kn et mk br eu is hy ne mn bs kk sq sw gl mr pa si km sn yo so af oc ka be tg sd gu am ' +
  'yi lo uz fo ht ps tk nn mt sa lb my bo tl mg as tt haw ln ha ba jv su'
).split(' ');

/** Usual names and codes that Unicode's locale data does not lead to one of those. */
const ALIASES = new Map(
  Object.entries({ nb: 'no', fil: 'tl', tagalog: 'tl', mandarin: 'zh', farsi: 'fa', bengali: 'bn', flemish: 'nl' }),
);

const fold = (text: string): string => text.normalize('NFD').replace(/\p{M}/gu, '').trim().toLowerCase();

/** The code of a language given as "de", "deu", "de-DE", "German" or "Deutsch". */
export function knownLanguageCode(text: string): string | undefined {
  const wanted = fold(text);
  const tag = /^([a-z]{2,3})(?:[-_][a-z0-9]{2,8})*(?:\.utf-?8)?$/.exec(wanted)?.[1];
  const language = tag ? new Intl.Locale(tag).language : wanted;
  const isNamed = (code: string): boolean =>
    ['en', code].some((locale) => fold(new Intl.DisplayNames(locale, { type: 'language' }).of(code) ?? '') === wanted);
  return CODES.find((known) => known === language) ?? ALIASES.get(language) ?? CODES.find(isNamed);
}

/** The same, for a language that the user gave. */
export function languageCode(text: string): string {
  const code = knownLanguageCode(text);
  if (code) return code;
  throw new InputError(
    `${JSON.stringify(text)} is not a language that Sonic can transcribe. ` +
      'Give a code such as de or a name such as German, or leave it out to have it detected.',
  );
}
