/**
 * Differences from a release that were decided on, such as a new default. Each is the line that the failing test
 * prints, with a comment that says why users are not harmed. A release's own folder is never edited.
 */
export const INTENDED_CHANGES: Record<string, string[]> = {
  '1.0': [
    // `sourceOf` gives back the choice of tracks that a recording was indexed with. It is "all" only for a recording
    // that was indexed so, which no program written against 1.0 can have asked for.
    'Library: output.sourceOf()[].audio_track: can now be another "all"',
    'IndexInput: output.audio_track: can now be another "all"',
    // `auto` sends what `video` sent to every server that takes it, and keeps the same captions.
    'model.media_format: input: the default was "video" and is "auto"',
  ],
};
