import type { Media } from './recording.js';
import type { Warning } from './warnings.js';

/** What a model can be shown besides text. */
export interface Senses {
  pictures: boolean;
  sound: boolean;
  /** False if one request may hold pictures or sound, but not both. */
  together: boolean;
}

export interface Shown {
  picture: boolean;
  sound: boolean;
  /** Either of them. */
  anything: boolean;
}

/** What a model is shown of a recording. If it must choose, it gets the picture, since the transcript has the words. */
export function shownOf({ video, audio }: Media, senses: Senses): Shown {
  const picture = Boolean(video) && senses.pictures;
  const sound = Boolean(audio) && senses.sound && (senses.together || !picture);
  return { picture, sound, anything: picture || sound };
}

/** Says what a model was not shown of a recording. */
export function senseWarnings({ video, audio }: Media, { picture, sound }: Shown): Warning[] {
  const messages = [
    video && !picture && 'The model is sent no pictures, so it knows of the video only the text that was read from it.',
    audio && !sound && 'The model is sent no sound, so it knows only the transcribed words, and no other sounds.',
  ];
  return messages.flatMap((message) => (message ? [{ code: 'model_lacks_sense', message }] : []));
}
