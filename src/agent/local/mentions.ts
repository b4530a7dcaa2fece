import type { Citation } from '../../domain/passage.js';
import { asLabel } from '../../domain/text.js';
import { formatClock } from '../../domain/time.js';
import type { Warning } from '../../domain/warnings.js';
import { focusOf } from '../../question/focus.js';
import { searchKeywordsOf } from '../../search/keywords.js';

const LEAST_SHARE = 0.5;

/** The quotes that hold a subject's own words, in any form. Among many recordings, one is always close in meaning. */
export function mentionsOf(topic: string, citations: Citation[]): Citation[] {
  const asked = new Set(searchKeywordsOf(focusOf({ topic }, []).subject));
  return citations.filter(({ quote, speaker = '' }) => {
    const shared = new Set(searchKeywordsOf(`${speaker} ${quote}`).filter((word) => asked.has(word)));
    return shared.size >= LEAST_SHARE * asked.size;
  });
}

export function nearMatch({ start, quote }: Citation): Warning {
  const message = `Not counted, since it lacks the question's words: “${asLabel(quote, 120)}” at ${formatClock(start)}.`;
  return { code: 'near_match', message };
}
