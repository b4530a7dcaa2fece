import { createContext } from 'preact';
import { useMemo } from 'preact/hooks';
import type { RecordingInfo } from '../../client/library/schemas.js';
import type { Speaker } from '../../domain/speakers.js';
import { listAll, path } from './api.js';
import { useLoad } from './loading.js';

/** What every part of a recording's page may need to know. The default serves pages about several recordings. */
export const RecordingContext = createContext<{ speakers: Speaker[]; plays: boolean }>({ speakers: [], plays: true });

export function isTranscript({ has_video, has_audio }: RecordingInfo): boolean {
  return !has_video && !has_audio;
}

/** Which of the recordings that a page may cite are transcripts alone, and so have no clips. */
export const TranscriptIds = createContext<string[]>([]);

export function useTranscriptIds(): string[] {
  const { data } = useLoad(path`recordings`, listAll<RecordingInfo>);
  return useMemo(() => (data ?? []).filter(isTranscript).map(({ id }) => id), [data]);
}
