import type { JSX } from 'preact';
import type { ShownStatement } from '../../domain/statement.js';
import { counted } from '../widgets/words.js';

/** Each statement's status, the doubtful ones first. The list is open if the recording says otherwise than one of them. */
export function Statements({ statements = [] }: { statements?: ShownStatement[] }): JSX.Element | null {
  if (statements.length === 0) return null;
  const having = (wanted: ShownStatement['status']): ShownStatement[] =>
    statements.filter(({ status }) => status === wanted);
  const [contradicted, supported] = [having('contradicted'), having('supported')];
  return (
    <details open={contradicted.length > 0}>
      <summary>
        {supported.length} of {counted(statements.length, 'statement')} supported
      </summary>
      <ul class="moments statements">
        {[...contradicted, ...having('unconfirmed'), ...supported].map(({ text, status, reason, removed }, i) => (
          <li key={i}>
            <span class={`badge ${status}`}>{status}</span>
            <span dir="auto">
              {removed ? <del>{text}</del> : text}
              {reason && <span class="note">{reason}</span>}
            </span>
          </li>
        ))}
      </ul>
    </details>
  );
}
