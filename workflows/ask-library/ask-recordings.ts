import { setCurrentDetails } from '@temporalio/workflow';
import { causeOf } from '../../src/domain/errors.js';
import { factsOf, fromRecording } from '../../src/domain/library-draft.js';
import { type Answered, type Findings, type Member, PARTLY_INDEXED } from '../../src/domain/library-plan.js';
import type { StepReport } from '../../src/domain/run.js';
import { asLabel, asMarkdown } from '../../src/domain/text.js';
import { packWarnings, type Warning, type WarningCode, warningsOf } from '../../src/domain/warnings.js';
import { answer } from '../answering/answer.js';
import { reflectOnDraft } from '../answering/reflection.js';
import { Journal } from '../run/journal.js';
import { isSurvivable } from '../temporal/failures.js';
import type { Asking } from './question-all.js';

/** What a child gives back is bounded: so many facts from each of so many recordings. Any others are only counted. */
const [MOST_FACTS, MOST_WITH_FACTS] = [4, 25];
const LONGEST_REASON = 300;
/** These are about the model, and would be the same for each recording. */
const OF_THE_RUN: WarningCode[] = ['model_lacks_sense', 'sound_not_heard'];

/** Puts one question to some recordings in turn. One that fails does not stop the others. */
export async function askRecordings(members: Member[], asking: Asking): Promise<StepReport & { findings: Findings }> {
  const findings: Findings = { examined: 0, answered: [], failed: [] };
  const totals = new Journal();
  for (const member of members) {
    const { id, name } = member;
    setCurrentDetails(
      `**Recording:** ${asMarkdown(name, 200)}\n\n**Question:** ${asMarkdown(asking.question.query, 500)}`,
    );
    const journal = new Journal();
    try {
      const { answered, complete } = await askOne(journal, member, asking);
      if (answered) findings.answered.push(trimmed(answered, asking, findings.answered.length));
      // The answer may lie in what is missing.
      if (answered || complete) findings.examined += 1;
      else findings.failed.push({ id, name, reason: PARTLY_INDEXED });
    } catch (error) {
      if (!isSurvivable(error) || causeOf(error).type === 'SetupError') throw error;
      findings.failed.push({ id, name, reason: asLabel(causeOf(error).message, LONGEST_REASON) });
    }
    const { usage, evidence, ...warnings } = journal.report;
    const { frames, audio_seconds } = evidence;
    const named = warningsOf(warnings).map((warning) => about(name, warning));
    totals.add({ usage, evidence: { frames, audio_seconds }, ...packWarnings(named) });
  }
  return { findings, ...totals.report };
}

async function askOne(
  journal: Journal,
  member: Member,
  asking: Asking,
): Promise<{ answered?: Answered; complete: boolean }> {
  const opened = await journal.step('open', `Open the index of ${asLabel(member.name)}`, (call) =>
    call.openRecording({ ...asking, member }),
  );
  const { draft: first, context } = await answer(journal, opened.context);
  const checked = context.reflect && first.answered ? await reflectOnDraft(journal, context, first) : first;
  const { file, durationSec } = context.recording;
  const draft = fromRecording(checked, { recording_id: member.id, file, name: member.name });
  const holdsAnswer = draft.answered && factsOf(draft).length > 0;
  if (holdsAnswer && !opened.complete) journal.warn('partly_indexed', PARTLY_INDEXED);
  return { answered: holdsAnswer ? { ...member, file, durationSec, draft } : undefined, complete: opened.complete };
}

/** A pointed question is put to few recordings, and may take one's draft as it is. */
function trimmed(answered: Answered, { question }: Asking, earlier: number): Answered {
  if (question.kind === 'pointed') return answered;
  const statements = factsOf(answered.draft).slice(0, earlier < MOST_WITH_FACTS ? MOST_FACTS : 0);
  return { ...answered, draft: { answered: true, confidence: answered.draft.confidence, statements } };
}

function about(name: string, { code, message }: Warning): Warning {
  return { code, message: OF_THE_RUN.includes(code) ? message : `${name}: ${message}` };
}
