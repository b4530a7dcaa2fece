import type { PackedWarnings } from './warnings.js';

/** The warning that tells which range was read from the question. It is shown with the answer, not among the notes. */
export function rangeNoteOf({ warnings, warning_codes: codes }: PackedWarnings): string | undefined {
  return warnings[codes?.indexOf('range_inferred') ?? -1];
}
