import type { VideoTrack } from '../domain/recording.js';
import { decodeTrack, inputAt, ptsFrom, seekMarginsSec } from './decode.js';
import type { MediaWorkContext } from './ffmpeg.js';
import { type Rendering, renderOptions } from './picture.js';
import type { Piece } from './resumable-reader.js';
import { ToolLog } from './tool-output.js';

/**
 * For each track, the time after which no keyframe came. Some open-GOP video yields only its first few,
 * and ffmpeg would search to the end of the file again for every window.
 */
const barrenFromSec = new Map<string, number>();
const MIN_BARREN_SEC = 300;

/** Keyframes that are nominally 10 s apart can seem a few frames further, which is no reason to decode everything. */
export const KEYFRAME_JITTER_SEC = 0.2;

/** Keyframes from about `startSec` to the end of the track: the first in each stretch of `everySec`. */
export async function* decodeKeyframes(
  track: VideoTrack,
  { startSec, everySec }: { startSec: number; everySec: number },
  rendering: Rendering,
  work: MediaWorkContext,
): AsyncGenerator<Piece[]> {
  const key = JSON.stringify(track);
  if (startSec > (barrenFromSec.get(key) ?? Infinity)) return;
  const skip = ['-skip_frame', 'nokey', ...(track.skipsToKeyframes === 'demuxer' ? ['-discard:v', 'nokey'] : [])];
  const input = inputAt(track, startSec - (seekMarginsSec(track)[0] ?? 0), ['-threads', '1', ...skip]);
  const slot = (time: string): string => `floor((${time}+0.001)/${everySec})`;
  const selection = [
    `setpts=${ptsFrom(track, 0)}`,
    `select='gte(t,0)*(isnan(prev_selected_t)+gt(${slot('t')},${slot('prev_selected_t')}))'`,
  ];
  const log = new ToolLog();
  let lastSec = startSec;
  const outputOptions = renderOptions(track, selection, rendering);
  for await (const blocks of decodeTrack(track, { input, outputOptions }, log, work)) {
    const { errorCount } = log;
    lastSec = (blocks.at(-1)?.timestampMs ?? 0) / 1000;
    yield blocks.map(({ timestampMs, data }) => ({
      start: timestampMs / 1000,
      end: timestampMs / 1000,
      data,
      errorCount,
    }));
  }
  if (!log.failed && track.endSec - lastSec > Math.max(MIN_BARREN_SEC, 2 * everySec)) barrenFromSec.set(key, lastSec);
}
