import type { Journal } from '../run/journal.js';
import type { AskPerson } from './drafting.js';
import type { Reasoning } from './moves.js';

/**
 * Walks the steps that release 1.0 took before its first draft, for a run or a fork that has them in its history.
 * Those that were not yet taken end at once, and today's loop goes on from there.
 */
export async function retraceSteps(journal: Journal, reasoning: Reasoning, askPerson?: AskPerson): Promise<void> {
  for (const [task, action, summary] of [
    ['understand', 'understand_query', 'Understand the question'],
    ['approach', 'plan_approach', 'Plan an approach'],
  ] as const) {
    const { thought } = await journal.step(task, summary, (call) => call.reason({ ...reasoning.context, task }));
    reasoning.note(action, thought);
  }
  while (reasoning.movesLeft() > 0) {
    const { move } = await journal.step('decide', `Choose action ${reasoning.moves.length + 1}`, (call) =>
      call.reason({ ...reasoning.context, task: 'decide' }),
    );
    if (move.action === 'answer' && !move.failed) return;
    const asked = move.action === 'ask' && !move.failed ? await askPerson?.(reasoning.context, move.text) : undefined;
    if (asked) reasoning.context = asked.context;
    await reasoning.take([asked ? { ...move, note: asked.reply } : move]);
  }
}
