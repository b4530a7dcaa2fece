import { capConfidence, type Draft, meanSupport } from '../../domain/draft.js';
import type { Citation } from '../../domain/passage.js';
import { type Statement, statusOf } from '../../domain/statement.js';
import { type CitationSources, groundClaim } from './ground-claim.js';

const REMOVED = 'The recording that it cites was removed.';

/**
 * Gives a status to each statement of a person's text, by the moment that it marks. The text and the citations that it
 * keeps stay as they are, and so does the status of a statement that it takes over from the `earlier` draft.
 */
export async function checkEdited(
  draft: Draft,
  earlier: readonly Statement[],
  sourcesOf: (citation: Citation) => Promise<CitationSources | undefined>,
  threshold: number,
): Promise<Draft> {
  const statements: Statement[] = [];
  for (const statement of draft.statements) {
    const { text, citation } = statement;
    const same = earlier.find(
      (other) => other.text === text && (other.restsOn || isSameMoment(other.citation, citation)),
    );
    const sources = !same && citation && (await sourcesOf(citation));
    if (same) statements.push({ ...statement, status: statusOf(same), reason: same.reason, support: same.support });
    else if (sources) statements.push(await checkAgainst(text, citation, sources));
    else statements.push({ ...statement, status: 'unconfirmed', reason: citation ? REMOVED : 'It cites nothing.' });
  }
  return { ...draft, statements, confidence: capConfidence(meanSupport(statements), statements, threshold) };
}

function isSameMoment(a?: Citation, b?: Citation): boolean {
  return a?.start === b?.start && a?.recording_id === b?.recording_id;
}

async function checkAgainst(text: string, cited: Citation, sources: CitationSources): Promise<Statement> {
  const looked = cited.source === 'frames' && cited.verified;
  const claim = { ...cited, text, quote: cited.source === 'frames' || cited.source === 'caption' ? '' : cited.quote };
  const { statement } = await groundClaim(claim, { ...sources, seen: looked ? [cited] : [] });
  const found = statement.citation ?? cited;
  if (cited.quote !== '')
    return { ...statement, citation: { ...cited, verified: cited.verified && statement.status !== 'contradicted' } };
  // The mark in the text must still name its citation.
  return { ...statement, citation: { ...cited, ...found, start: cited.start, end: Math.max(found.end, cited.start) } };
}
