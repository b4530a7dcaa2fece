import { checkLibraryMarks, draftFromLibraryText } from '../../src/domain/edited-library-draft.js';
import type { Findings, LibraryPlan } from '../../src/domain/library-plan.js';
import type { Editor } from '../analyze/editor.js';
import type { Run } from '../run/run.js';

/** A reviewer may cite any moment of a recording that held an answer. */
export function libraryEditor(run: Run, { settings }: LibraryPlan, { answered }: Findings): Editor {
  return {
    checkMarks: (text, cited) => checkLibraryMarks(text, cited, answered),
    async draftFrom(text, original, cited) {
      const draft = draftFromLibraryText(text, original, cited, answered);
      const checked = await run.step('check-edit', 'Compare the text with the moments that it cites', (call) =>
        call.checkLibraryEdit({
          ...run.caller,
          draft,
          earlier: original.statements,
          threshold: settings.review.confidence_threshold,
        }),
      );
      return checked.draft;
    },
  };
}
