import type { AnswerContext, Digest } from '../../src/domain/answer-context.js';
import { formatSpan, type Span } from '../../src/domain/time.js';
import type { Journal } from '../run/journal.js';
import { mapLimited } from '../temporal/parallel.js';

const MERGED_AT_ONCE = 6;
const CALLS_AT_ONCE = 16;

/** One digest a chapter. A chapter too long for the model's context is summarised in pieces, merged level by level. */
export async function summarizeChapters(journal: Journal, context: AnswerContext): Promise<Digest[]> {
  const { chapters, digests } = await journal.step('outline', 'Divide the recording into chapters', (call) =>
    call.outline(context),
  );
  if (digests) return digests;
  const summarize = async (span: Span, parts?: Digest[]): Promise<Digest> => {
    // Named by span, so that a fork finds each one whatever order they ran in.
    const name = `${parts ? 'merge' : 'summarize'}-${Math.round(span.start)}-${Math.round(span.end)}`;
    const summary = `${parts ? 'Merge the summaries of' : 'Summarise'} ${formatSpan(span)}`;
    return (await journal.step(name, summary, (call) => call.reason({ ...context, task: 'summarize', span, parts })))
      .digest;
  };
  return mapLimited(chapters, CALLS_AT_ONCE, async (pieces) => {
    let level = await mapLimited(pieces, MERGED_AT_ONCE, (span) => summarize(span));
    while (level.length > 1) {
      const groups = Array.from({ length: Math.ceil(level.length / MERGED_AT_ONCE) }, (_, i) =>
        level.slice(i * MERGED_AT_ONCE, (i + 1) * MERGED_AT_ONCE),
      );
      level = await mapLimited(groups, MERGED_AT_ONCE, async ([first, ...rest]) => {
        const head = first as Digest;
        return rest.length === 0
          ? head
          : summarize({ start: head.start, end: (rest.at(-1) ?? head).end }, [head, ...rest]);
      });
    }
    return level[0] as Digest;
  });
}
