import {
  allHandlersFinished,
  type ChildWorkflowHandle,
  condition,
  continueAsNew,
  log,
  ParentClosePolicy,
  setCurrentDetails,
  setHandler,
  startChild,
  uuid4,
  workflowInfo,
} from '@temporalio/workflow';
import { z } from 'zod';
import { causeOf } from '../../src/domain/errors.js';
import { asksLibrary, libraryInputSchema } from '../../src/domain/library.js';
import { type AnalyzeInput, analyzeInputSchema, parseInput, threadIdSchema } from '../../src/domain/request.js';
import { asMarkdown, asSummary } from '../../src/domain/text.js';
import type { analyze } from '../analyze/analyze.js';
import { activities } from '../temporal/activities.js';
import { failOnBadInput, isOverBudget, isSurvivable } from '../temporal/failures.js';
import { askUpdate, heldSignal, stillThereSignal, turnSignal } from '../temporal/messages.js';

const IDLE = '5 minutes';
const TURNS_PER_HISTORY = 200;

/**
 * Takes a thread's questions in order, one run each. The memory is in the store, so this workflow ends when the
 * thread falls silent, and the next question starts it again, however much later.
 */
export async function conversation(input: { thread: string }): Promise<void> {
  const { thread } = failOnBadInput(() => parseInput(z.strictObject({ thread: threadIdSchema }), input));
  setCurrentDetails(`**Thread:** ${asMarkdown(thread, 100)}`);
  const queue: ChildWorkflowHandle<typeof analyze>[] = [];
  const held = new Set<string>();
  setHandler(heldSignal, ({ runId }) => void held.add(runId));
  setHandler(stillThereSignal, () => undefined);
  setHandler(
    askUpdate,
    async (question: unknown, given?: string, maxTokens?: number) => {
      const runId = given ?? `ask-${uuid4()}`;
      const child = await startChild<typeof analyze>(asksLibrary(question) ? 'askLibrary' : 'analyze', {
        workflowId: runId,
        args: [question as AnalyzeInput, { thread, awaitTurn: true, notifyParent: true, maxTokens }],
        staticSummary: asSummary((question as AnalyzeInput).query),
        parentClosePolicy: ParentClosePolicy.ABANDON,
      });
      queue.push(child);
      return runId;
    },
    {
      validator: (question: unknown, _runId?: string, _maxTokens?: number) =>
        void failOnBadInput(() =>
          parseInput<unknown>(asksLibrary(question) ? libraryInputSchema : analyzeInputSchema, question),
        ),
      description: 'Adds a question, given as the input of analyze or askLibrary, and returns the id of its run.',
    },
  );

  for (let turns = 1; ; turns++) {
    await condition(() => queue.length > 0, IDLE);
    await condition(allHandlersFinished);
    const turn = queue.shift();
    if (!turn) return;
    await take(turn, thread, held);
    await condition(allHandlersFinished);
    if (queue.length === 0 && (turns >= TURNS_PER_HISTORY || workflowInfo().continueAsNewSuggested))
      await continueAsNew(input);
  }
}

/** A turn that fails, is cancelled or waits for review does not hold up the next. */
async function take(turn: ChildWorkflowHandle<typeof analyze>, thread: string, held: Set<string>): Promise<void> {
  const runId = turn.workflowId;
  const note = (error: unknown): undefined => void log.info(`Turn ${runId} gave no memory: ${causeOf(error).message}`);
  const ended = turn.result().catch(note);
  try {
    await turn.signal(turnSignal);
    const result = await Promise.race([ended, condition(() => held.has(runId))]);
    if (result && !result.recordings)
      await activities('Summarise old turns').remember({ runId, thread, recordingId: result.recording_id });
  } catch (error) {
    // The turn's budget may leave nothing for the summary, which the next turn then makes.
    if (!isSurvivable(error) && !isOverBudget(error)) throw error;
    note(error);
  }
}
