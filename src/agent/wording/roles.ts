import type { Clause, Term } from './clause.js';
import { areOppositeDirections } from './english.js';
import { anchorOf, type Pairing } from './replaced.js';

/** The word beside `term` in its clause, past any article. */
function beside(term: Term, direction: -1 | 1): Term | undefined {
  const terms = term.clause.terms.filter((other) => other === term || !/^(?:an?|the)$/.test(other.word));
  return terms[terms.indexOf(term) + direction];
}

/** The number that the evidence gives where the statement has one that belongs elsewhere in it. */
export function numberDisplacedBy(term: Term, pairing: Pairing): Term | undefined {
  const own = pairing.alignment.get(term) ?? [];
  const likeness = (use: Term): number =>
    ([-1, 1] as const).filter((side) => beside(term, side) && beside(term, side)?.word === beside(use, side)?.word)
      .length;
  const numbers = pairing.said.filter(({ kind }) => kind === 'number');
  const best = Math.max(...[...own, ...numbers.filter(({ word }) => word === term.word)].map(likeness));
  const better = numbers.find((other) => likeness(other) > best && own.some(({ clause }) => clause === other.clause));
  if (better || term.word === '1') return better;

  const anchors = [anchorOf(term, -1, pairing), anchorOf(term, 1, pairing)].flatMap((uses) => uses ?? []);
  const alone = ({ terms }: Clause): boolean => terms.filter(({ kind }) => kind !== 'grammar').length === 1;
  if (own.some(({ clause }) => alone(clause) || anchors.some((anchor) => anchor.clause === clause))) return undefined;
  return anchors.flatMap(({ clause }) => clause.terms).find(({ kind, word }) => kind === 'number' && word !== '1');
}

/** The statement's "to Austria" and the evidence's "from Austria", as that pair of prepositions. */
export function findTurnedDirection({ stated, alignment }: Pairing): [Term, Term] | undefined {
  for (const term of stated) {
    const own = beside(term, -1);
    const others = (alignment.get(term) ?? []).map((use) => beside(use, -1));
    const [other] = others;
    if (own && other && others.every((one) => one && areOppositeDirections(own.word, one.word))) return [own, other];
  }
  return undefined;
}
