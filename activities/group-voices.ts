import type { VoiceJob } from '../src/domain/index-job.js';
import type { Settings } from '../src/domain/settings.js';
import type { VoicePrint } from '../src/domain/speakers.js';
import type { Caller, WorkContext } from '../src/domain/work-context.js';
import { hashOf } from '../src/files/hash.js';
import { groupPrints } from '../src/perception/speakers/group-prints.js';
import { VoicePrints } from '../src/store/voice-prints.js';
import type { ActivityServices } from './runner/services.js';

/** Raise it when a change alters the grouping: it is then done again, from the stored prints. */
const GROUPING_VERSION = 1;

type Grouping = Pick<VoiceJob, 'key' | 'count'>;

/** Finds the same voices throughout the recording, in all the prints that any run has stored. */
export async function groupVoices(
  { store, settings }: ActivityServices,
  input: Caller & Grouping & { recordingId: string },
  work: WorkContext,
): Promise<void> {
  const { recordingId, key, count } = input;
  const prints = new VoicePrints(store, recordingId, key);
  const windows = new Map<number, VoicePrint[]>();
  for (const window of await prints.windows()) {
    const stored = await prints.read(window);
    if (stored) windows.set(window, stored);
  }
  if (windows.size === 0) return;
  const turns = await groupPrints([...windows.values()], countOf(input, settings), work);
  await store.writeVoices(recordingId, { basis: basisOf(input, [...windows.keys()], settings), count, turns });
}

/** A hash of all that a grouping follows from. */
export function basisOf(grouping: Grouping, windows: number[], settings: Settings): string {
  return hashOf([GROUPING_VERSION, grouping.key, windows, countOf(grouping, settings)]);
}

function countOf({ count }: Grouping, { perception: { speakers } }: Settings): number | undefined {
  return count ?? (typeof speakers === 'number' ? speakers : undefined);
}
