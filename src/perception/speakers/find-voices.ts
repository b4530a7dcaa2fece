import {
  clarity,
  clearLikeness,
  dot,
  indexOfLargest,
  joinVoices,
  likeness,
  MIN_FOUNDING_SEC,
  type Voice,
} from './voice.js';

/** The likeness from which two voices, each heard at length, are one person's. */
const SAME_PERSON = 0.6;
/** A voice that is little heard is more often a known person, laughing or turned away, than a new one. */
const NEWCOMER_NOISE_SEC = 3;
/** Two halves of a voice that are more alike than this are not split apart, even to reach a given count. */
const SURELY_SAME_PERSON = 0.8;
/** Joining takes the square of the number of voices, so it is done in blocks, and then on the largest results. */
const BLOCK_SIZE = 300;
const MAX_CANDIDATES = 1000;
const SPLIT_ROUNDS = 10;

/** Some prints as one voice, and the best way to make two of it. */
interface Group {
  voice: Voice;
  halves?: Voice[][];
  /** What is gained by the split, if the halves may be two people's. */
  gain: number;
  /** Otherwise, how unlike the rest the one print is that would be set apart. */
  oddness: number;
}

/** The different voices among the prints, which are in the order of time. `pause` lets other work in. */
export async function findVoices(prints: Voice[], pause: () => Promise<void>): Promise<Voice[]> {
  const founders = prints.filter(({ seconds }) => seconds > MIN_FOUNDING_SEC);
  if (founders.length === 0) return prints.length > 0 ? [joinVoices(prints)] : [];
  const joinAlike = (voices: Voice[]): Promise<Voice[]> =>
    joinClosest(voices, clearLikeness, (score) => score >= SAME_PERSON, pause);

  const candidates: Voice[] = [];
  for (let at = 0; at < founders.length; at += BLOCK_SIZE)
    candidates.push(...(await joinAlike(founders.slice(at, at + BLOCK_SIZE))));
  // Stray sounds add up over hours: a voice needs 1 s in half a minute of talk, 5 s in an hour and 11 s in ten.
  const leastSec = Math.cbrt(joinVoices(prints).seconds) / 3;
  const voices: Voice[] = [];
  for (const voice of longestFirst(await joinAlike(longestFirst(candidates).slice(0, MAX_CANDIDATES)))) {
    if (voices.length > 0 && voice.seconds < leastSec) break;
    const bar = SAME_PERSON * clarity(voice, NEWCOMER_NOISE_SEC);
    if (voices.every((known) => likeness(voice, known) < bar * clarity(known))) voices.push(voice);
  }
  return voices;
}

/** Joins or splits voices until there are `count`, or no voice has two prints. */
export async function fitCount(
  found: Voice[],
  prints: Voice[],
  count: number,
  pause: () => Promise<void>,
): Promise<Voice[]> {
  if (found.length >= count || found.length === 0) {
    const leastLoss = (a: Voice, b: Voice): number => -lossOfJoining(a, b);
    return joinClosest(found, leastLoss, (_, left) => left > count, pause);
  }
  const owners = prints.map((print) => indexOfLargest(found.map((voice) => likeness(print, voice))));
  const groups = found.flatMap((_, i) => {
    const own = prints.filter((_, at) => owners[at] === i);
    return own.length > 0 ? groupOf(own) : [];
  });
  while (groups.length < count && groups.some(({ halves }) => halves)) {
    const [widest] = groups.filter(({ halves }) => halves).sort((a, b) => b.gain - a.gain || b.oddness - a.oddness) as [
      Group,
    ];
    groups.splice(groups.indexOf(widest), 1, ...(widest.halves ?? []).map(groupOf));
    await pause();
  }
  return groups.map(({ voice }) => voice);
}

function longestFirst(voices: Voice[]): Voice[] {
  return voices.toSorted((a, b) => b.seconds - a.seconds);
}

/** Ward's measure: small for voices that are alike, or if one is little heard. */
function lossOfJoining(a: Voice, b: Voice): number {
  return ((1 - likeness(a, b)) * a.seconds * b.seconds) / (a.seconds + b.seconds);
}

/** Joins the pair with the highest score, again and again. */
async function joinClosest(
  given: Voice[],
  scoreOf: (a: Voice, b: Voice) => number,
  goesOn: (score: number, voicesLeft: number) => boolean,
  pause: () => Promise<void>,
): Promise<Voice[]> {
  const voices: Voice[] = [];
  /** For each voice, its score with each before it. */
  const scores: number[][] = [];
  const add = (voice: Voice): void => {
    scores.push(voices.map((other) => scoreOf(voice, other)));
    voices.push(voice);
  };
  const take = (i: number): Voice[] => {
    scores.splice(i, 1);
    for (const row of scores.slice(i)) row.splice(i, 1);
    return voices.splice(i, 1);
  };
  given.forEach(add);
  while (voices.length > 1) {
    let best = { score: -Infinity, later: 1, earlier: 0 };
    for (const [later, row] of scores.entries()) {
      for (let earlier = 0; earlier < later; earlier++) {
        if ((row[earlier] as number) > best.score) best = { score: row[earlier] as number, later, earlier };
      }
    }
    if (!goesOn(best.score, voices.length)) break;
    add(joinVoices([...take(best.later), ...take(best.earlier)]));
    await pause();
  }
  return voices;
}

/** If the prints are plainly one person's, whoever is missing must have said little: the oddest print is theirs. */
function groupOf(prints: Voice[]): Group {
  if (prints.length === 1) return { voice: prints[0] as Voice, gain: 0, oddness: 0 };
  const voice = joinVoices(prints);
  const sides = sidesOf(prints, voice);
  const halves = [true, false].map((side) => prints.filter((_, i) => sides[i] === side));
  const [one, other] = halves.map(joinVoices) as [Voice, Voice];
  if (one.seconds > 0 && other.seconds > 0 && clearLikeness(one, other) < SURELY_SAME_PERSON)
    return { voice, halves, gain: lossOfJoining(one, other), oddness: 0 };
  const oddness = prints.map((print) => -clearLikeness(print, voice));
  const oddest = indexOfLargest(oddness);
  return {
    voice,
    halves: [prints.toSpliced(oddest, 1), prints.slice(oddest, oddest + 1)],
    gain: 0,
    oddness: oddness[oddest] as number,
  };
}

/** On which side of their mean the prints lie, along the direction in which they differ most. */
function sidesOf(prints: Voice[], voice: Voice): boolean[] {
  const offsets = prints.map(({ sum, seconds }) =>
    sum.map((value, i) => (value / seconds - (voice.sum[i] as number) / voice.seconds) * Math.sqrt(seconds)),
  );
  let axis = offsets[indexOfLargest(offsets.map((offset) => dot(offset, offset)))] as Float32Array;
  for (let round = 0; round < SPLIT_ROUNDS; round++) {
    const next = new Float32Array(axis.length);
    const norm = Math.sqrt(dot(axis, axis)) || 1;
    for (const offset of offsets) {
      const along = dot(offset, axis) / norm;
      for (let i = 0; i < next.length; i++) next[i] = (next[i] as number) + along * (offset[i] as number);
    }
    axis = next;
  }
  return offsets.map((offset) => dot(offset, axis) > 0);
}
