import type { Draft } from '../../src/domain/draft.js';
import type { Coverage } from '../../src/domain/library.js';
import type { Findings, LibraryPlan } from '../../src/domain/library-plan.js';
import type { Result } from '../../src/domain/result.js';
import { packWarnings, type Warning, warningsOf } from '../../src/domain/warnings.js';
import { shownAnswerOf } from '../analyze/result.js';
import type { Run } from '../run/run.js';

const MOST_LISTED = { answered: 1000, failed: 200 };
const MOST_WARNINGS_OF_A_KIND = 5;

export function libraryResultOf(run: Run, plan: LibraryPlan, findings: Findings, draft: Draft): Result {
  const { failed } = findings;
  for (const { name, reason } of failed) run.warn('not_examined', `${name} could not be examined. ${reason}`);
  const { run_id, ...totals } = run.totals();
  const { thread } = run.origin;
  const shown = shownAnswerOf(draft);
  const cites = (source: string): boolean => shown.citations.some((citation) => citation.source === source);
  return {
    run_id,
    recording_id: shown.citations[0]?.recording_id ?? '',
    engine: plan.engine,
    ...shown,
    recordings: coverageOf(plan, findings),
    reasoning_mode: plan.mode,
    plan: {
      query_type: plan.type,
      time_range: null,
      should_segment: false,
      duration_seconds: plan.durationSec,
      modalities: plan.modalities,
    },
    modalities_used: {
      video: totals.evidence.frames > 0 || cites('screen_text'),
      audio: totals.evidence.audio_seconds > 0 || cites('speech'),
    },
    ...(thread !== undefined && { thread }),
    ...draft.fields,
    ...totals,
    ...packWarnings(fewOfEachKind(warningsOf(totals))),
  };
}

function coverageOf({ total, members }: LibraryPlan, { examined, answered, failed }: Findings): Coverage {
  return {
    method: members.length === total ? 'every' : 'best',
    total,
    examined,
    answered: answered.length,
    failed: failed.length,
    with_answer: answered.slice(0, MOST_LISTED.answered).map(({ id, name }) => ({ recording_id: id, name })),
    not_examined: failed
      .slice(0, MOST_LISTED.failed)
      .map(({ id, name, reason }) => ({ recording_id: id, name, reason })),
  };
}

/** A thousand recordings may each have the same thing to say. */
function fewOfEachKind(warnings: Warning[]): Warning[] {
  return [...new Set(warnings.map(({ code }) => code))].flatMap((code) => {
    const alike = warnings.filter((warning) => warning.code === code);
    const more = alike.length - MOST_WARNINGS_OF_A_KIND;
    if (more <= 1) return alike;
    const message = `${more} more warnings are of the kind ${code}.`;
    return [...alike.slice(0, MOST_WARNINGS_OF_A_KIND), { code, message }];
  });
}
