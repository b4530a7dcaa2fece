import type { AnswerContext } from '../../src/domain/answer-context.js';
import { citationsOf, type Draft } from '../../src/domain/draft.js';
import { overviewOf, responseOf } from '../../src/domain/response.js';
import type { Result } from '../../src/domain/result.js';
import type { Hold } from '../../src/domain/review.js';
import { showStatements } from '../../src/domain/statement.js';
import { letterOf } from '../../src/domain/text.js';
import type { Run } from '../run/run.js';

/** A draft as a result or a reviewer has it. */
export function shownAnswerOf(draft: Draft): NonNullable<Hold['draft']> {
  return {
    answered: draft.answered,
    response: responseOf(draft),
    statements: showStatements(draft.statements),
    citations: citationsOf(draft),
    confidence: draft.confidence,
  };
}

export function resultOf(run: Run, context: AnswerContext, draft: Draft): Result {
  const { recording, question, index } = context;
  const { run_id, ...totals } = run.totals();
  const { fork, thread } = run.origin;
  const indexed = (source: string): boolean => index.layers.some((layer) => layer.source === source);
  const chosen = draft.answered && draft.choice !== undefined ? question.choices?.[draft.choice] : undefined;
  const choice =
    chosen === undefined ? null : { index: draft.choice ?? 0, letter: letterOf(draft.choice ?? 0), text: chosen };
  const named = question.ranged ? question.range : question.hint;
  return {
    run_id,
    recording_id: recording.id,
    engine: context.engine,
    ...shownAnswerOf(draft),
    reasoning_mode: context.mode,
    plan: {
      query_type: question.type,
      time_range: named ? [named.start, named.end] : null,
      should_segment: context.shouldSegment,
      duration_seconds: recording.durationSec,
      modalities: { has_video: recording.video !== undefined, has_audio: recording.audio !== undefined },
    },
    modalities_used: {
      video: totals.evidence.frames > 0 || indexed('screen_text'),
      audio: totals.evidence.audio_seconds > 0 || indexed('speech'),
    },
    ...(question.choices && { choice }),
    ...(draft.chapters && { overview: overviewOf(draft), chapters: draft.chapters }),
    ...(thread !== undefined && { thread }),
    ...(fork && {
      forked_from: { run_id: fork.run, step: fork.from, ...(fork.draft !== undefined && { edited: true }) },
    }),
    ...draft.fields,
    ...totals,
  };
}
