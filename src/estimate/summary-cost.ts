import type { AgentServices } from '../agent/services.js';
import { readChaptersWhole } from '../agent/steps/chapters.js';
import { divideIntoChapters, summarize } from '../agent/steps/summarize.js';
import type { AnswerContext, Digest } from '../domain/answer-context.js';
import { coveringSpan, type Span } from '../domain/time.js';
import type { WorkContext } from '../domain/work-context.js';
import type { Assumptions } from './assumptions.js';
import { type Charge, chargeFor, upToRequest } from './bill.js';
import { filler } from './foreseen-index.js';
import { Unsent } from './pricing-model.js';

/** As in workflows/answering/summary.ts. */
const MERGED_AT_ONCE = 6;

/** What the chapters of a summary cost, and digests that stand in for those not made yet. */
export async function summaryCost(
  services: AgentServices,
  context: AnswerContext,
  assumed: Assumptions,
  work: WorkContext,
): Promise<{ charges: Charge[]; digests: Digest[] }> {
  const whole = await upToRequest(readChaptersWhole(services, context, work));
  if (!(whole instanceof Unsent) && whole.digests) return { charges: [], digests: whole.digests };
  const charges = chargeFor('summarize', whole, assumed);
  const chapters = await divideIntoChapters(services, context, work);
  const standIn = (span: Span): Digest => ({ ...span, title: filler(5), summary: filler(assumed.worst ? 100 : 50) });
  // At worst the one reading finds no chapters, and each is summarised by itself after all.
  if (whole instanceof Unsent && !assumed.worst)
    return { charges, digests: chapters.map((pieces) => standIn(coveringSpan(pieces))) };

  const digestOf = async (span: Span, parts?: Digest[]): Promise<Digest> => {
    const outcome = await upToRequest(summarize(services, context, span, parts, work));
    charges.push(...chargeFor('summarize', outcome, assumed));
    return outcome instanceof Unsent ? standIn(span) : outcome.digest;
  };
  const digests: Digest[] = [];
  for (const pieces of chapters) {
    let level: Digest[] = [];
    for (const span of pieces) level.push(await digestOf(span));
    while (level.length > 1) {
      const merged: Digest[] = [];
      for (let i = 0; i < level.length; i += MERGED_AT_ONCE) {
        const group = level.slice(i, i + MERGED_AT_ONCE);
        merged.push(...(group.length > 1 ? [await digestOf(coveringSpan(group), group)] : group));
      }
      level = merged;
    }
    digests.push(...level);
  }
  return { charges, digests };
}
