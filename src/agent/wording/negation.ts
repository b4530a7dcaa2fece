import type { Alignment } from './align.js';
import type { Clause, Term } from './clause.js';
import { partsOf } from './meaning.js';
import { isFact } from './terms.js';

export interface NegationChange {
  change: 'lost' | 'added';
  /** It is about the very word that follows the negation, so the negation's reach is in no doubt. */
  plain: boolean;
}

/** The first word that a clause's negation applies to. */
export const headOf = ({ terms }: Clause): Term | undefined =>
  terms.find(
    ({ negated, kind, word }) => negated && kind !== 'grammar' && !(kind === 'general' && word.endsWith('ly')),
  );

/** Whether a clause of a statement has lost a negation that its evidence has, or gained one. */
export function negationChange(clause: Clause, alignment: Alignment, english: boolean): NegationChange | undefined {
  const uses = new Map(
    clause.terms.flatMap((term) => {
      const found = term.kind === 'grammar' || term.attribution ? undefined : alignment.get(term);
      return found ? [[term, found] as const] : [];
    }),
  );
  if (clause.negated) return findAdded(clause, uses);
  const plain = [...uses.values()].some((found) => found.every((use) => use === headOf(use.clause)));
  return plain || isLost(uses, english) ? { change: 'lost', plain } : undefined;
}

function isLost(uses: Alignment, english: boolean): boolean {
  const negated = [...uses].filter(([, found]) => found.every((use) => use.negated));
  const facts = negated.filter(([term]) => isFact(term));
  // "We do not sell radios, they are outdated" bears out "radios are outdated": it takes only a noun from the negated part.
  const onlyNouns = english && facts.every(([{ word }]) => partsOf(word).join() === 'noun');
  const clauses = facts.flatMap(([, found]) => found.map(({ clause }) => clause));
  const saysOther = [...uses].some(
    ([term, found]) => isFact(term) && found.every((use) => !clauses.includes(use.clause)),
  );
  return facts.length > 0 && !(onlyNouns && saysOther);
}

function findAdded(clause: Clause, uses: Alignment): NegationChange | undefined {
  const agrees = (found: Term[]): boolean => found.some((use) => use.clause.negated);
  const head = headOf(clause);
  const own = head && uses.get(head);
  // "Safe for adults but not for children" leaves out the word that it negates.
  const rest = [...uses].filter(([term]) => term.negated && term !== head).flatMap(([, found]) => found);
  const shortened =
    rest.length > 0 &&
    rest.every(
      ({ clause: other }) =>
        other.negated && other.terms.every((term) => term.kind === 'grammar' || rest.includes(term)),
    );
  if (own) return agrees(own) || shortened ? undefined : { change: 'added', plain: true };
  return uses.size === 0 || [...uses.values()].some(agrees) ? undefined : { change: 'added', plain: false };
}
