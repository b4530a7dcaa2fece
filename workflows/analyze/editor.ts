import { patched } from '@temporalio/workflow';
import type { AnswerContext } from '../../src/domain/answer-context.js';
import { citationsOf, type Draft } from '../../src/domain/draft.js';
import { checkMarks, draftFromText } from '../../src/domain/edited-draft.js';
import type { Citation } from '../../src/domain/passage.js';
import { checkEdit } from '../answering/claims.js';
import type { Run } from '../run/run.js';

/** Reads a reviewer's own text. `cited` holds the citations of every draft that was shown. */
export interface Editor {
  /** Throws if the text cites a moment that does not exist. */
  checkMarks(text: string, cited: readonly Citation[]): void;
  draftFrom(text: string, original: Draft, cited: readonly Citation[]): Promise<Draft>;
}

export function recordingEditor(run: Run, context: AnswerContext): Editor {
  const { durationSec } = context.recording;
  return {
    checkMarks: (text) => checkMarks(text, durationSec),
    async draftFrom(text, original, cited) {
      const draft = draftFromText(text, citationsOf(original), durationSec, cited);
      return patched('check-edits') ? checkEdit(run, context, draft, original.statements) : draft;
    },
  };
}
