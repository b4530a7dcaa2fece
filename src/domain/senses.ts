import type { Media } from './recording.js';

/** What a model can be shown besides text. */
export interface Senses {
  pictures: boolean;
  sound: boolean;
  /** False if one request may hold pictures or sound, but not both. */
  together: boolean;
}

/** What a model is shown of a recording. If it must choose, it gets the picture, since the transcript has the words. */
export function shownOf({ video, audio }: Media, senses: Senses): { picture: boolean; sound: boolean } {
  const picture = Boolean(video) && senses.pictures;
  return { picture, sound: Boolean(audio) && senses.sound && (senses.together || !picture) };
}
