import type { AnswerContext, Move } from '../../src/domain/answer-context.js';
import { addExamined, NOTHING_EXAMINED } from '../../src/domain/examined.js';
import type { ChainLink } from '../../src/domain/result.js';
import { asLabel } from '../../src/domain/text.js';
import { formatSpan } from '../../src/domain/time.js';
import { tokensIn } from '../../src/domain/usage.js';
import type { Journal } from '../run/journal.js';

/** What a reasoning loop has done and learnt so far. */
export class Reasoning {
  readonly moves: Move[] = [];
  readonly chain: ChainLink[] = [];
  private readonly limitTokens: number;

  constructor(
    private readonly journal: Journal,
    public context: AnswerContext,
  ) {
    this.limitTokens = this.spentTokens + context.settings.reasoning.max_tokens;
  }

  private get spentTokens(): number {
    return tokensIn(this.journal.usage);
  }

  /** How many more actions it may take. None once its tokens are spent, which is reported. */
  movesLeft(): number {
    const { max_reasoning_steps: most, max_tokens: budgetTokens } = this.context.settings.reasoning;
    const left = Math.max(0, most - this.moves.length);
    if (left === 0 || this.spentTokens < this.limitTokens) return left;
    const message = `Reasoning stopped at its budget of ${budgetTokens} tokens (reasoning.max_tokens).`;
    this.journal.warn('reasoning_budget_spent', message);
    return 0;
  }

  note(action: string, thought: string, observation?: string): void {
    this.chain.push({ step: this.chain.length + 1, action, thought, observation });
  }

  /** Carries out the moves side by side. One that has failed already, or has its outcome, is only recorded. */
  async take(moves: readonly Move[]): Promise<void> {
    for (const done of await Promise.all(moves.map((move) => (move.note === undefined ? this.act(move) : move)))) {
      this.moves.push(done);
      this.note(done.action, done.thought, observationOf(done));
    }
  }

  private async act(move: Move): Promise<Move> {
    const { journal, context } = this;
    const { action, text, span } = move;
    if (action !== 'look' || !span) {
      const summary =
        action === 'search' ? `Search for ${asLabel(text)}` : `Read ${span ? formatSpan(span) : 'the overview'}`;
      return (await journal.step(action, summary, (call) => call.consult({ ...context, move }))).move;
    }
    const { seen, failed, citation, examined } = await journal.step(
      'look',
      `Look closely at ${formatSpan(span)}`,
      (call) => call.reason({ ...context, task: 'look', span, query: text }),
    );
    this.context = {
      ...this.context,
      seen: [...(this.context.seen ?? []), ...(citation ? [citation] : [])],
      examined: addExamined(this.context.examined ?? NOTHING_EXAMINED, examined),
    };
    return { ...move, note: seen, failed };
  }
}

function observationOf({ text, span, hits, note }: Move): string {
  const found = hits && `Found ${hits.map(formatSpan).join(', ') || 'nothing'}.`;
  return [text && JSON.stringify(text), span && formatSpan(span), found, note].filter(Boolean).join(' ');
}
