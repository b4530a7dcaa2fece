import type { Statement } from '../../src/domain/statement.js';
import { coveringSpan, lengthOf, overlaps, type Span } from '../../src/domain/time.js';

const MOST_IN_GROUP = 8;
/** A look has a fixed number of stills, so a longer span is seen less closely. */
const LONGEST_GROUP_SEC = 60;

export function spanOf(statements: readonly Statement[]): Span {
  return coveringSpan(statements.flatMap(({ citation }) => citation ?? []));
}

/** The cited statements, with those whose moments overlap together. Release 1.0's, which have no status, stay apart. */
export function groupsBySpan(statements: readonly Statement[]): Statement[][] {
  const groups: Statement[][] = [];
  for (const statement of statements) {
    const { citation, status } = statement;
    if (!citation) continue;
    const joins = (group: Statement[]): boolean =>
      group.length < MOST_IN_GROUP &&
      overlaps(spanOf(group), citation) &&
      lengthOf(spanOf([...group, statement])) <= LONGEST_GROUP_SEC;
    const group = status && groups.find(joins);
    if (group) group.push(statement);
    else groups.push([statement]);
  }
  return groups;
}

export function inGroups(statements: readonly Statement[]): Statement[][] {
  const count = Math.ceil(statements.length / MOST_IN_GROUP);
  return Array.from({ length: count }, (_, i) => statements.slice(i * MOST_IN_GROUP, (i + 1) * MOST_IN_GROUP));
}
