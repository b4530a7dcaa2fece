/**
 * Differences from a release that were decided on, such as a new default. Each is the line that the failing test
 * prints, with a comment that says why users are not harmed. A release's own folder is never edited.
 */
export const INTENDED_CHANGES: Record<string, string[]> = {};
