import { doubleMetaphone } from 'double-metaphone';
import { distance } from 'fastest-levenshtein';
import { areOfOneKind } from './meaning.js';
import { sensesOf } from './wordnet.js';

/** Whether `written` may be `meant`, misheard or spelt another way. */
export type SoundsLike = (meant: string, written: string, known: Circumstances) => boolean;

interface Circumstances {
  english: boolean;
  name: boolean;
  /** The model, which heard the sound too, quotes `meant` where the transcript has `written`. */
  quoted: boolean;
}

/** Sounds that speech recognition confuses, in the pronouncing dictionary's notation. */
const CLOSE_SOUNDS = ['T D', 'S Z', 'F TH', 'F V', 'TH DH', 'M N', 'N NG', 'P B', 'K G', 'CH JH', 'SH CH', 'AA AO'];
/** With fewer sounds, a change in one makes a plainly different word. */
const FEWEST_SOUNDS = 4;

function americanSpelling(word: string): string {
  return word
    .replace(/(?<=...)our/, 'or')
    .replace(/(?<=...[iy])s(?=e|ing|ation)/, 'z')
    .replace(/(?<=..[tb])re(?=s?$)/, 'er')
    .replace(/(?<=...)(?:ll(?=ed|ing|[eo]r|ment)|mme(?=s?$))/, (letters) => letters.charAt(0))
    .replace(/(?<=...)ence(?=s?$)/, 'ense');
}

function sayAlike(a: string[], b: string[]): boolean {
  const differing = a.flatMap((sound, i) => (sound === b[i] ? [] : [[sound, b[i]]]));
  if (a.length !== b.length || differing.length > (a.length >= FEWEST_SOUNDS ? 1 : 0)) return false;
  return differing.every(([x, y]) => CLOSE_SOUNDS.includes(`${x} ${y}`) || CLOSE_SOUNDS.includes(`${y} ${x}`));
}

/** The share of the sounds that differ. */
function soundsApart(a: string[], b: string[]): number {
  const known = [...new Set([...a, ...b])];
  const [x = '', y = ''] = [a, b].map((sounds) => String.fromCharCode(...sounds.map((sound) => known.indexOf(sound))));
  return distance(x, y) / Math.max(x.length, y.length);
}

/** The pronouncing dictionary takes a moment to load, so only an answer's check loads it. */
export async function loadSoundsLike(): Promise<SoundsLike> {
  const { dictionary } = await import('cmu-pronouncing-dictionary');
  // An unstressed vowel is hardly heard, so all count as one.
  const soundsOf = (phrase: string): string[] | undefined => {
    const words = phrase.split(' ');
    if (!words.every((word) => Object.hasOwn(dictionary, word))) return undefined;
    return words.flatMap((word) =>
      (dictionary[word] ?? '')
        .replace(/[A-Z]+0/g, '_')
        .replace(/\d/g, '')
        .split(' '),
    );
  };

  return (meant, written, { english, name, quoted }) => {
    const [a = '', b = ''] = [meant, written].map((phrase) => americanSpelling(phrase.replaceAll(' ', '')));
    if (a === b) return true;
    if (/\d/.test(a + b) || Math.min(a.length, b.length) < 3) return false;
    const [saidA, saidB] = english ? [soundsOf(meant), soundsOf(written)] : [];
    const stressed = (sounds: string[]): string[] => (name ? sounds.filter((sound) => sound !== '_') : sounds);
    if (saidA && saidB && sayAlike(stressed(saidA), stressed(saidB))) return true;
    if (quoted && saidA && saidB && !areOfOneKind(meant, written) && soundsApart(saidA, saidB) <= 1 / 3) return true;
    // Names that differ in a vowel alone: "Basel" and "Basil".
    if (name && a.length > 4 && distance(a, b) === 1 && a.replace(/[aeiouy]/g, '') === b.replace(/[aeiouy]/g, ''))
      return true;
    // Two real words that sound different are different words, however alike they look: "hired" and "fired".
    if (saidA && saidB && sensesOf(meant).length > 0 && sensesOf(written).length > 0) return false;
    const apart = distance(a, b) / Math.max(a.length, b.length);
    const sameConsonants = doubleMetaphone(a).some((code) => code !== '' && doubleMetaphone(b).includes(code));
    if (quoted && (sameConsonants || apart <= 0.4)) return true;
    // With no dictionary, "junio" cannot be told from a slip for "julio".
    if (!english) return name && sameConsonants && apart <= 0.15;
    return sameConsonants ? apart <= 0.5 : a[0] === b[0] && apart <= (name ? 0.3 : 0.25);
  };
}
