import type { AnswerContext, Move } from '../../domain/answer-context.js';
import type { Passage } from '../../domain/passage.js';
import { overlaps } from '../../domain/time.js';
import { readChapters } from '../../store/chapters.js';
import type { AgentServices } from '../services.js';
import { choosePassages, linesOf, spanLabel } from './index-text.js';
import { asData, type PromptBudget } from './prompt-budget.js';

const TAG = 'actions_so_far';
const MOST_TOKENS_A_MOVE = 4000;

/** The reasoning loop's actions and what each found. The text is fetched again here, since histories hold only times. */
export async function actionHistorySection(
  services: AgentServices,
  context: AnswerContext,
  passages: Passage[],
  moves: readonly Move[],
  budget: PromptBudget,
  share: number,
): Promise<string> {
  const lines: string[] = [];
  const allowed = Math.min(MOST_TOKENS_A_MOVE, budget.shareOf(TAG, share) / Math.max(1, moves.length));
  for (const [i, move] of moves.entries()) {
    const { action, text, span, note, failed } = move;
    const outcome = note === undefined ? '' : ` -> ${failed ? 'FAILED: ' : ''}${note}`;
    const head = asData(`${i + 1}. ${action} ${span ? spanLabel(span) : ''} ${text}${outcome}`);
    lines.push(head);
    if (failed) continue;
    const chapters =
      action === 'overview'
        ? (context.digests ?? (await readChapters(services.store, context.recording.id)))
        : undefined;
    const shown: Passage[] =
      chapters?.map(({ start, end, title, summary }) => ({
        start,
        end,
        source: 'caption',
        text: `${title}: ${summary}`,
      })) ?? passagesOf(move, passages);
    const partial = `(Only part of the ${shown.length} passages is shown. Read a shorter or later range for the rest.)`;
    const chosen = choosePassages(
      shown,
      // Of a range that does not fit, its start is more use than scraps from all over it.
      move.hits ?? (action === 'read' && span ? [span] : []),
      budget,
      allowed - budget.costOf(head) - budget.costOf(partial),
    );
    lines.push(...linesOf(chosen), ...(chosen.length < shown.length ? [partial] : []));
  }
  return budget.section(TAG, lines, share);
}

export function passagesOf({ action, span, hits }: Move, passages: readonly Passage[]): Passage[] {
  if (action === 'overview') return [...passages];
  const spans = action === 'read' && span ? [span] : (hits ?? []);
  return passages.filter((passage) => spans.some((wanted) => overlaps(passage, wanted)));
}
