import { z } from 'zod';

/** What a warning is about. Its words may change; its code stays. docs/commands.md explains each. */
export const WARNING_CODES = [
  // The recording
  'several_tracks',
  'track_left_out',
  'lengths_differ',
  'cut_off',
  'damaged',
  'speech_elsewhere',
  'language_unsure',
  'earlier_download',
  'first_of_several',
  // Text files
  'encoding_assumed',
  'bad_character',
  'several_subtitle_files',
  'subtitles_left_out',
  'subtitles_shifted',
  'not_transcribed',
  'correction_not_applied',
  // The question
  'range_cut',
  'range_inferred',
  'no_picture',
  'no_sound',
  'no_model',
  'other_language',
  'mode_unavailable',
  // The answer
  'unread_windows',
  'prompt_shortened',
  'sound_not_heard',
  'model_lacks_sense',
  'reply_cut_off',
  'step_failed',
  'reasoning_budget_spent',
  'citation_dropped',
  'person_timed_out',
  // A question over many recordings
  'not_examined',
  'partly_indexed',
  'file_gone',
  'near_match',
  // Outside a run
  'unknown_setting',
  'damaged_store_file',
  'no_worker',
  'tool_passed_over',
  'database_set_aside',
  'newer_worker',
  'leaves_machine',
  'unused_columns',
  'rows_changed',
  'questions_left_out',
  // Stored by release 1.0
  'unknown',
] as const;
export type WarningCode = (typeof WARNING_CODES)[number];

export interface Warning {
  code: WarningCode;
  message: string;
}

/** How warnings stand in results, stored files and histories: the messages, with their codes in a list beside them. */
export const packedWarningsSchema = z.object({
  warnings: z.array(z.string()),
  warning_codes: z
    .array(z.string())
    .optional()
    .describe('The code of each warning, in the same order. Absent from what release 1.0 stored.'),
});
export type PackedWarnings = z.infer<typeof packedWarningsSchema>;

/** Each message once, in the order of first mention. */
export function packWarnings(warnings: readonly Warning[]): Required<PackedWarnings> {
  const codes = new Map(warnings.map(({ code, message }) => [message, code]));
  return { warnings: [...codes.keys()], warning_codes: [...codes.values()] };
}

export function warningsOf({ warnings = [], warning_codes: codes }: Partial<PackedWarnings>): Warning[] {
  return warnings.map((message, i) => ({ code: (codes?.[i] ?? 'unknown') as WarningCode, message }));
}
