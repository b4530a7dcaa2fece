/*
 * A pronunciation is a string with a letter for each sound. Vowels are a, e, i, o and u, in capitals where the
 * dictionary stresses them. C is "ch", S "sh", Q "th" and G "ng".
 */

const DICTIONARY_SOUNDS: Record<string, string> = {
  ...{ AA: 'o', AE: 'a', AH: 'u', AO: 'o', AW: 'a', AY: 'i', EH: 'e', ER: 'er', EY: 'e', IH: 'i', IY: 'i' },
  ...{ OW: 'o', OY: 'o', UH: 'u', UW: 'u', CH: 'C', DH: 'Q', HH: 'h', JH: 'j', NG: 'G', SH: 'S', TH: 'Q', ZH: 'S' },
};

/** English spelling, roughly, in the order in which the rules apply. */
const SPELLING_RULES: [RegExp, string][] = [
  [/^(?:[kgp](?=n)|p(?=s)|w(?=r))|(?<=[aeiou])gh|(?<=[aeiou][^aeiou]{1,2})e$/g, ''],
  [/ph/g, 'f'],
  [/s?c(?=[eiy])/g, 's'],
  [/ch(?=[rl])|ck|c(?!h)/g, 'k'],
  [/t?ch/g, 'C'],
  [/[sz]h|[st]i(?=on|a)/g, 'S'],
  [/th/g, 'Q'],
  [/ng(?![aeiourl])/g, 'G'],
  [/qu/g, 'kw'],
  [/q/g, 'k'],
  [/^x/g, 'z'],
  [/x/g, 'ks'],
  [/dg/g, 'j'],
  [/(?<=[^aeiou])h|h(?![aeiouy])|(?<=[aeiou])[wy](?![aeiou])/g, ''],
  [/ee|ea|ie|y(?![aeiou])/g, 'i'],
  [/oo|ou/g, 'u'],
];

/** Pairs that recognition often confuses. */
const CLOSE = 'pb td kg fv sz Cj SC sS zS mn nG fQ dQ tQ bv vw gj lr'.split(' ');
/** Sounds that are made in the same way, at another place. */
const AKIN = ['bdg', 'ptk', 'fsQ'];
const CLASSES = ['pbfv', 'tdQ', 'kg', 'szSCj', 'mnG'];
/** Sounds that are easily lost or imagined. */
const FAINT = 'aeiouhrwy';

const isVowel = (sound: string): boolean => 'aeiouAEIOU'.includes(sound);

/** From an entry of the CMU pronouncing dictionary, such as `K Y UW1 B AH0 N`. */
export function fromDictionary(entry: string): string {
  const sounds = [...entry.replace(/#.*/, '').matchAll(/([A-Z]+)(\d?)/g)].map(([, name = '', stress]) => {
    const sound = DICTIONARY_SOUNDS[name] ?? name.toLowerCase();
    return stress === '1' ? sound.charAt(0).toUpperCase() + sound.slice(1) : sound;
  });
  return sounds.join('');
}

/** A guess, for a word in small letters without accents. */
export function fromSpelling(word: string): string {
  return SPELLING_RULES.reduce((sounds, [letters, sound]) => sounds.replace(letters, sound), word).replace(
    /(.)\1+|([aeo])[aiu]/g,
    '$1$2',
  );
}

function costOfSwap(a: string, b: string): number {
  if (a === b) return 0;
  if (isVowel(a) && isVowel(b)) {
    if (a.toLowerCase() === b.toLowerCase()) return 0;
    return FAINT.includes(a) || FAINT.includes(b) ? 0.25 : 0.8;
  }
  if (CLOSE.includes(a + b) || CLOSE.includes(b + a)) return 0.4;
  return AKIN.some((kind) => kind.includes(a) && kind.includes(b)) ? 0.6 : 2;
}

const costOfGap = (sound: string): number => (FAINT.includes(sound) ? 0.5 : 2);

/**
 * How unlike two pronunciations are: 0 if they are the same, and 2 for each plain consonant that is lost or changed.
 * Infinite as soon as it must come to more than `limit`.
 */
export function soundDistance(a: string, b: string, limit: number): number {
  let row = [0];
  for (const sound of b) row.push((row.at(-1) as number) + costOfGap(sound));
  for (const sound of a) {
    const next = [(row[0] as number) + costOfGap(sound)];
    for (const other of b) {
      const j = next.length - 1;
      const swapped = (row[j] as number) + costOfSwap(sound, other);
      next.push(Math.min(swapped, (row[j + 1] as number) + costOfGap(sound), (next[j] as number) + costOfGap(other)));
    }
    if (Math.min(...next) > limit) return Infinity;
    row = next;
  }
  return row.at(-1) as number;
}

/** The sounds that are seldom lost, each as its broad class. A quick way to rule a match out. */
export function outlineOf(sounds: string): string {
  return [...sounds]
    .map((sound) =>
      FAINT.includes(sound.toLowerCase()) ? '' : (CLASSES.find((kind) => kind.includes(sound))?.[0] ?? sound),
    )
    .join('');
}
