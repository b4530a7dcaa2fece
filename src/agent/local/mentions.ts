import type { Citation } from '../../domain/passage.js';
import { asLabel } from '../../domain/text.js';
import { formatClock } from '../../domain/time.js';
import type { Warning } from '../../domain/warnings.js';
import { focusOf } from '../../question/focus.js';
import { searchKeywordsOf } from '../../search/keywords.js';

const LEAST_SHARE = 0.5;

/** The quotes that hold the words of a subject, or of one side of its "or". Among many recordings, one is always close in meaning. */
export function mentionsOf(topic: string, citations: Citation[]): Citation[] {
  const sides = topic
    .split(/\bor\b/i)
    .map((side) => new Set(searchKeywordsOf(focusOf({ topic: side }, []).subject)))
    .filter(({ size }) => size > 0);
  if (sides.length === 0) return citations;
  return citations.filter(({ quote, speaker = '' }) => {
    const said = new Set(searchKeywordsOf(`${speaker} ${quote}`));
    return sides.some((asked) => [...asked].filter((word) => said.has(word)).length >= LEAST_SHARE * asked.size);
  });
}

export function nearMatch({ start, quote }: Citation): Warning {
  const message = `Not counted, since it has too few of the question's words: “${asLabel(quote, 120)}” at ${formatClock(start)}.`;
  return { code: 'near_match', message };
}
