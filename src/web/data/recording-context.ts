import { createContext } from 'preact';
import type { RecordingInfo } from '../../client/library/schemas.js';
import type { Speaker } from '../../domain/speakers.js';

/** What every part of a recording's page may need to know. The default serves pages about several recordings. */
export const RecordingContext = createContext<{ speakers: Speaker[]; plays: boolean }>({ speakers: [], plays: true });

export function isTranscript({ has_video, has_audio }: RecordingInfo): boolean {
  return !has_video && !has_audio;
}
