import { hasIndex, NOT_INDEXED, questionForOne, requestForOne } from '../../src/agent/library/one-of-many.js';
import { makePlan } from '../../src/agent/planning/plan.js';
import type { AnswerContext } from '../../src/domain/answer-context.js';
import { SonicError } from '../../src/domain/errors.js';
import type { LibraryRequest } from '../../src/domain/library.js';
import type { Member, SharedQuestion } from '../../src/domain/library-plan.js';
import type { StepReport } from '../../src/domain/run.js';
import { packWarnings, type Warning } from '../../src/domain/warnings.js';
import type { Caller } from '../../src/domain/work-context.js';
import { isUnchanged } from '../../src/media/unchanged.js';
import type { ActivityServices } from '../runner/services.js';

interface Opening extends Caller {
  request: LibraryRequest;
  question: SharedQuestion;
  member: Member;
  feedback?: string[];
  /** The context is for the steps that weigh the findings of all the recordings. */
  composing?: boolean;
}

const FILE_GONE: Warning = {
  code: 'file_gone',
  message: 'Its file is gone or has changed, so only its index was read.',
};

/** A recording's part in a question over many. Its index is taken as it is: nothing is indexed for such a question. */
export async function openRecording(
  services: ActivityServices,
  { runId, background, request, question: shared, member, feedback, composing }: Opening,
): Promise<StepReport & { context: AnswerContext; complete: boolean }> {
  const entry = await services.store.entry(member.id);
  if (!entry) throw new SonicError('It was removed from the library.');
  if (!hasIndex(entry)) throw new SonicError(NOT_INDEXED);
  const { layers, complete } = entry;
  const present = await isUnchanged(entry.recording);
  const recording = present ? entry.recording : { ...entry.recording, video: undefined, audio: undefined };
  const past = { memory: shared.memory, previousQuery: shared.previousSubject, previousSpan: member.previousSpan };
  const { plan } = makePlan(requestForOne(request), recording, services, past);
  const windows = complete ? layers.reduce((sum, { grid }) => sum + grid.count, 0) : entry.windows;
  const context: AnswerContext = {
    runId,
    background,
    ...plan,
    question: { ...questionForOne(plan.question, shared), library: composing ? 'whole' : 'part' },
    recording: { ...recording, name: member.name },
    index: { recordingId: member.id, layers, windows },
    feedback,
    rejected: member.rejected,
  };
  const missed = !present && !composing && services.model && (entry.recording.video ?? entry.recording.audio);
  return { context, complete, ...packWarnings(missed ? [FILE_GONE] : []) };
}
