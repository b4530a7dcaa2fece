import { defineQuery, defineSignal, defineUpdate } from '@temporalio/workflow';
import type { Verdict } from '../../src/domain/review.js';
import type { RunProgress } from '../../src/domain/run.js';

export const progressQuery = defineQuery<RunProgress>('progress');
export const reviewUpdate = defineUpdate<Verdict, [unknown]>('review');
export const reviewSignal = defineSignal<[unknown]>('review');

/** From a run to its parent: it has started or stopped waiting for a person. */
export const heldSignal = defineSignal<[{ runId: string; held: boolean }]>('held');

/** From a conversation to its run: the questions before it are settled. */
export const turnSignal = defineSignal('turn');

/** From a run that waits for its turn to its conversation. It fails if that has ended, and otherwise does nothing. */
export const stillThereSignal = defineSignal('stillThere');

/** Adds a question to a conversation, and returns its run's id. */
export const askUpdate = defineUpdate<string, [input: unknown, runId?: string, maxTokens?: number]>('ask');
