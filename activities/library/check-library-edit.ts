import { checkEdited } from '../../src/agent/citations/check-edited.js';
import type { CitationSources } from '../../src/agent/citations/ground-claim.js';
import type { Draft } from '../../src/domain/draft.js';
import type { Citation } from '../../src/domain/passage.js';
import type { StepReport } from '../../src/domain/run.js';
import { joinScreenText } from '../../src/domain/screen-text.js';
import type { Statement } from '../../src/domain/statement.js';
import type { Caller, WorkContext } from '../../src/domain/work-context.js';
import type { ActivityServices } from '../runner/services.js';

/** Compares each statement of a person's text with the recording that it cites, unless that has been removed. */
export async function checkLibraryEdit(
  { store }: ActivityServices,
  { draft, earlier, threshold }: Caller & { draft: Draft; earlier: Statement[]; threshold: number },
  work: WorkContext,
): Promise<StepReport & { draft: Draft }> {
  const sourcesOf = async ({ recording_id: recordingId = '' }: Citation): Promise<CitationSources | undefined> => {
    work.advanced?.();
    const entry = await store.entry(recordingId);
    if (!entry) return undefined;
    const passages = joinScreenText(await store.passages({ recordingId, layers: entry.layers }));
    return { recording: entry.recording, passages };
  };
  return { draft: await checkEdited(draft, earlier, sourcesOf, threshold) };
}
