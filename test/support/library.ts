import pLimit from 'p-limit';
import { hashOf } from '../../src/files/hash.js';
import { Store } from '../../src/store/store.js';

/**
 * Puts transcripts straight into a store, which is far quicker than a run for each. Each of `lines` takes ten seconds,
 * and may start with `Speaker: `. With `windows: 2`, the second window is missing. Gives the recordings' ids.
 */
export function storeTranscripts(home: string, transcripts: { name: string; lines: string[]; windows?: number }[]) {
  const store = new Store(home);
  return pLimit(16).map(transcripts, async ({ name, lines, windows = 1 }) => {
    const [id, durationSec] = [hashOf([name, lines], 24), 10 * lines.length * windows];
    const layer = { source: 'subtitles' as const, key: 'test', grid: { durationSec, count: windows } };
    const passages = lines.map((line, i) => {
      const [, speaker, text] = /^(?:([\w ]+): )?(.*)/.exec(line)!;
      return { start: 10 * i, end: 10 * i + 8, text, source: layer.source, speaker };
    });
    await store.writeWindow(id, layer, 0, { passages, evidence: {} });
    await store.catalog({ id, name, file: `/recordings/${name}`, durationSec, warnings: [] }, [layer]);
    return id;
  });
}

/** Interviews that all speak of the canteen, and each of a depot of its own. */
export const depotInterviews = (count: number, from = 0) =>
  Array.from({ length: count }, (_, i) => ({
    name: `depot-${from + i}.vtt`,
    lines: [`Guest: I drove for depot number ${from + i}.`, `Guest: Our canteen served ${from + i + 20} meals a day.`],
  }));
