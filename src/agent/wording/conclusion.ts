import { align } from './align.js';
import type { Term } from './clause.js';
import type { Mismatch } from './compare.js';
import { setOf } from './languages.js';
import { areOpposites } from './meaning.js';
import { negationChange } from './negation.js';
import { loadSoundsLike } from './sound.js';
import { type Reading, readingOf, termsOf } from './terms.js';

const GREATER = setOf('more most higher highest larger largest bigger biggest greater greatest longer longest');
const LESSER = setOf('less least fewer fewest lower lowest smaller smallest shorter shortest cheaper cheapest');
const ADDING = setOf('total totals totalling sum together altogether combined');
const DIFFERING = setOf(
  'difference gap rose risen grew grown increase increased fell fallen dropped decrease decreased',
);
const TIMES = setOf('times');
const AVERAGE = setOf('average');
const COUNTING = setOf('different separate distinct percent average expensive');

const doubt = (reason: string): Mismatch => ({ status: 'unconfirmed', reason, firm: false });
const numbersOf = (terms: readonly Term[]): number[] =>
  terms.flatMap(({ kind, word }) => (kind === 'number' ? Number(word) : []));
const isNear = (a: number, b: number): boolean => Math.abs(a - b) <= 1e-9 * Math.abs(b);

/** Judges a count, a sum or a comparison by the statements that it rests on. Undefined if it follows from them. */
export async function compareConclusion(
  conclusion: string,
  premises: readonly string[],
  question: string,
): Promise<Mismatch | undefined> {
  const reading = readingOf([conclusion, ...premises].join(' '));
  const matcher = { english: reading.english, soundsLike: await loadSoundsLike() };
  const stated = termsOf(conclusion, reading);
  const given = premises.map((premise) => termsOf(premise, reading));
  const [alignment, asked] = [given.flat(), termsOf(question, reading)].map((terms) => align(stated, terms, matcher));
  const says = (words: Set<string>): boolean => stated.some(({ word }) => words.has(word));

  const compares = says(GREATER) || says(LESSER);
  const values = given.map(numbersOf);
  const differs = compares || says(DIFFERING) || says(TIMES);
  const units = new Set(given.flat().flatMap((term) => (term.kind === 'number' ? (unitOf(term) ?? []) : [])));
  const sums = sumsOf(given).map((sum) => (says(AVERAGE) ? sum / given.length : sum));
  const results = [...(says(ADDING) || !differs ? sums : []), ...(differs ? differencesOf(values.flat()) : [])];
  const follows = (term: Term): boolean =>
    results.some((result) => isNear(Number(term.word), result)) ||
    (Number(term.word) === premises.length && !units.has(unitOf(term) ?? ''));
  const numbers = numbersOf(stated);
  const worked = numbersOf(stated.filter(follows));
  const wrong = numbers.find((number) => !worked.includes(number) && !values.flat().includes(number));
  if (wrong !== undefined) return doubt(`The number ${wrong} does not follow from the statements that it rests on.`);

  const working = [GREATER, LESSER, ADDING, DIFFERING, COUNTING];
  const fresh = stated.filter(
    (term) => term.kind === 'content' && !alignment?.has(term) && !working.some((words) => words.has(term.word)),
  );
  const turned = (term: Term): boolean =>
    given.flat().some(({ word }) => areOpposites(term.word, word, reading.english));
  const unsaid = fresh.find((term) => turned(term) || !(asked?.has(term) || term.attribution));
  if (unsaid) return doubt(`The statements that it rests on do not have “${unsaid.word}”.`);
  if (alignment && stated.some(({ clause }) => negationChange(clause, alignment, reading.english)))
    return doubt('It differs in a negation from the statements that it rests on.');

  if (compares) return compareDirection(stated, given, reading);
  const rises = stated.find(({ word }) => DIFFERING.has(word) && !/^(?:difference|gap)$/.test(word));
  const ratio = says(TIMES) && !numbers.includes(premises.length);
  return worked.length > 0 && !rises && !ratio ? undefined : doubt('Only a second look can tell whether it follows.');
}

/** The word after a number, which says what it counts. */
function unitOf(number: Term): string | undefined {
  const next = number.clause.terms[number.clause.terms.indexOf(number) + 1];
  return next?.kind === 'content' ? next.word.replace(/s$/, '') : undefined;
}

/** The sums of one number from each statement, its first, its last or its largest, where all count the same thing. */
function sumsOf(given: Term[][]): number[] {
  const numbers = given.map((terms) => terms.filter(({ kind }) => kind === 'number'));
  const largest = (own: Term[]): Term | undefined => own.toSorted((a, b) => Number(b.word) - Number(a.word))[0];
  return [(own: Term[]) => own[0], (own: Term[]) => own.at(-1), largest].flatMap((pick) => {
    const picked = numbers.flatMap((own) => pick(own) ?? []);
    const alike = picked.length > 0 && new Set(picked.flatMap((term) => unitOf(term) ?? [])).size <= 1;
    return alike ? numbersOf(picked).reduce((sum, value) => sum + value) : [];
  });
}

function differencesOf(values: number[]): number[] {
  return values.flatMap((a) => values.flatMap((b) => (a > b ? [a - b, a / b] : [])));
}

/** "The roof costs more than the van" holds if the statement about the roof has the larger number. */
function compareDirection(stated: Term[], given: Term[][], { english }: Reading): Mismatch | undefined {
  const at = stated.findIndex(({ word }) => GREATER.has(word) || LESSER.has(word));
  const own = given.map((terms) =>
    terms.filter(({ word }) => !given.some((other) => other !== terms && other.some((term) => term.word === word))),
  );
  const values = own.map(numbersOf);
  const named = own.flatMap((terms, i) => {
    const tells = (term: Term): boolean => term.kind === 'content' && terms.some(({ word }) => word === term.word);
    return stated.slice(0, at).some(tells) ? i : [];
  });
  const [subject] = named;
  const plain = english && named.length === 1 && values.length > 1 && values.every(({ length }) => length === 1);
  if (subject === undefined || !plain || stated.some(({ negated }) => negated))
    return doubt('Only a second look can judge this comparison.');
  const wanted = GREATER.has(stated[at]?.word ?? '') ? Math.max(...values.flat()) : Math.min(...values.flat());
  if (values[subject]?.[0] === wanted) return undefined;
  return { status: 'contradicted', reason: 'The numbers that it rests on compare the other way.', firm: false };
}
