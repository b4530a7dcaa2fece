import { lstat } from 'node:fs/promises';
import type { Recording } from '../../domain/recording.js';
import { hintsOf, type IndexInput } from '../../domain/request.js';
import { isOpen, type RunSummary } from '../../domain/run.js';
import { keyOfReference } from '../../domain/urls.js';
import { copyOf } from '../../download/copies.js';
import { ifExists } from '../../files/missing.js';
import type { Store } from '../../store/store.js';
import { currentRecord } from '../runs/status.js';
import type { Session } from '../session/session.js';

/** Newest first, each with its recording's id. */
export async function allRuns(session: Session): Promise<RunSummary[]> {
  return withRecordingIds(session, await session.runs.list());
}

/** A run learns its recording's id only as it works, so that of a running one is found from its file. */
export async function withRecordingIds<T extends RunSummary>(session: Session, runs: T[]): Promise<T[]> {
  const lacksId = (run: T): boolean => run.recording_id === undefined && isOpen(run.state);
  if (!runs.some(lacksId)) return runs;
  const ids = new Map((await session.store.entries()).map(({ recording: { file, id } }) => [file, id]));
  return Promise.all(
    runs.map(async (run) => {
      if (!lacksId(run)) return run;
      const { video, audio } = ((await session.runs.read(run.run_id))?.input ?? {}) as IndexInput;
      return { ...run, recording_id: ids.get(video ?? audio ?? '') };
    }),
  );
}

/** The id of a run that is using the recording. */
export async function openRunOf(session: Session, recordingId: string): Promise<string | undefined> {
  for (const { run_id, recording_id, state } of await allRuns(session)) {
    const mayBeOpen = recording_id === recordingId && isOpen(state);
    if (mayBeOpen && isOpen((await currentRecord(session, run_id)).state)) return run_id;
  }
  return undefined;
}

/** A recording's files, with the tracks and hints of its last run among `runs`. */
export async function lastInputOf(session: Session, recording: Recording, runs: RunSummary[]): Promise<IndexInput> {
  const { id, video, audio, file, name } = recording;
  const own = runs.filter((run) => run.recording_id === id);
  const last = own.find(({ state }) => state === 'completed') ?? own.find(({ state }) => isOpen(state));
  const used = ((last && (await session.runs.read(last.run_id))?.input) ?? {}) as IndexInput;
  const { video_track, audio_track } = used;
  const subtitles = used.subtitles && (await stillHas(session.store, used.subtitles)) ? used.subtitles : undefined;
  const ownSound = video && audio?.path === file;
  const files = { video: audio ? video?.path : file, audio: ownSound ? undefined : audio?.path };
  return { ...files, video_track, audio_track, ...hintsOf(used), subtitles, name };
}

/** Whether a run's file, or the copy of its URL, is still there. */
async function stillHas(store: Store, file: string): Promise<boolean> {
  const key = keyOfReference(file);
  return (await (key === undefined ? ifExists(lstat(file)) : copyOf(store, key))) !== undefined;
}
