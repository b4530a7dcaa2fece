import { NotFoundError } from '../domain/errors.js';
import { foldName, listNames, parseName } from '../domain/names.js';
import type { Speaker } from '../domain/speakers.js';
import { mergeSpans, roundSec } from '../domain/time.js';
import { bySpeaker, totalSec } from './labels/timeline.js';
import type { Store } from './store.js';
import { withStoredLock, writeStored } from './stored-file.js';

/** Everyone who has a line in the recording, in the order in which they first speak. */
export async function listSpeakers(store: Store, recordingId: string): Promise<Speaker[]> {
  const { layers } = await store.listedEntry(recordingId);
  const { turns } = await store.labels({ recordingId, layers });
  return [...bySpeaker(turns)].map(([name, spans]) => {
    const merged = mergeSpans(spans);
    return { name, seconds: roundSec(totalSec(merged)), turns: merged };
  });
}

/** Names a speaker. If somebody has that name already, the two become one. */
export async function renameSpeaker(store: Store, recordingId: string, from: string, to: string): Promise<void> {
  const newName = parseName(to, 'speaker');
  await store.listedEntry(recordingId);
  const path = store.speakerFiles(recordingId).names;
  await withStoredLock(path, async () => {
    const { recording, layers } = await store.listedEntry(recordingId);
    const labels = await store.labels({ recordingId, layers });
    const oldName = findName(from, [...bySpeaker(labels.turns).keys()], recording.name);
    await writeStored(path, labels.renamed(oldName, newName));
    await store.revise(recordingId);
  });
}

/** Letter case matters only where it tells two speakers apart. */
function findName(typed: string, names: string[], recordingName: string): string {
  const alike = names.filter((name) => foldName(name) === foldName(typed));
  const found = alike.length === 1 ? alike[0] : alike.find((name) => name === typed.trim());
  if (found !== undefined) return found;
  throw new NotFoundError(
    `${recordingName} has no speaker ${JSON.stringify(typed)}. ` +
      (names.length > 0 ? `Its speakers are ${listNames(names)}.` : 'No speakers are known in it.'),
  );
}
