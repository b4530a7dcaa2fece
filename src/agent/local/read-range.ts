import type { Passage } from '../../domain/passage.js';
import { lengthOf, type Span } from '../../domain/time.js';
import type { Follows } from '../../question/follow-ups.js';
import { modalitiesOf } from '../../question/modalities.js';
import { momentOf } from '../../search/units.js';
import { runsOf, shownIn, spokenIn } from './quotes.js';

/** "What came next?" wants the next few sentences, not the next half minute. */
const FOLLOW_UP_SEC = 15;

/** The quotes for a question that only points at a range, and how fully they answer it, from 0 to 1. */
export function readRange(
  passages: Passage[],
  question: { topic: string; range: Span; follows?: Follows },
  count: number,
): { quotes: Passage[]; fullness: number } {
  const { range, follows } = question;
  const { sight, sound } = modalitiesOf(question.topic);
  const beside = follows === 'after' || follows === 'before';
  const spoken = sound ? runsOf(spokenIn(passages, range), beside ? FOLLOW_UP_SEC : undefined) : [];
  const shown = sight ? shownIn(passages, range).map((slide) => momentOf(slide)) : [];
  const all = spoken.length > 0 ? spoken : shown;
  if (beside) {
    const quotes = (follows === 'after' ? all : all.toReversed()).slice(0, count);
    const [nearest = range] = quotes;
    const gapSec = follows === 'after' ? nearest.start - range.start : range.end - nearest.end;
    return { quotes, fullness: FOLLOW_UP_SEC / (FOLLOW_UP_SEC + Math.max(0, gapSec)) };
  }
  // A range too long to quote is sampled from end to end.
  const step = Math.max(1, (all.length - 1) / (count - 1));
  const sampled = all.slice(0, count).map((_, i) => all[Math.round(i * step)] as Passage);
  const total = (quotes: Passage[]): number => quotes.reduce((sum, quote) => sum + lengthOf(quote), 0);
  const quotes = all === spoken ? [...sampled, ...shown].slice(0, count) : sampled;
  return { quotes, fullness: total(sampled) / total(all) || 0 };
}
