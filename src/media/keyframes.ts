import type { VideoTrack } from '../domain/recording.js';
import { decodeTrack, inputAt, ptsFrom, seekMarginsSec } from './decode.js';
import type { MediaTask } from './ffmpeg.js';
import { type Rendering, renderOptions } from './picture.js';
import { ToolLog } from './supervise.js';
import type { Piece } from './tape.js';

/** Keyframes from about `startSec` to the end of the track: the first in each stretch of `everySec`. */
export async function* decodeKeyframes(
  track: VideoTrack,
  { startSec, everySec }: { startSec: number; everySec: number },
  rendering: Rendering,
  task: MediaTask,
): AsyncGenerator<Piece[]> {
  const skip = ['-skip_frame', 'nokey', ...(track.skipsToKeyframes === 'demuxer' ? ['-discard:v', 'nokey'] : [])];
  const input = inputAt(track, startSec - (seekMarginsSec(track)[0] ?? 0), ['-threads', '1', ...skip]);
  const slot = (time: string): string => `floor((${time}+0.001)/${everySec})`;
  const selection = [
    `setpts=${ptsFrom(track, 0)}`,
    `select='gte(t,0)*(isnan(prev_selected_t)+gt(${slot('t')},${slot('prev_selected_t')}))'`,
  ];
  const log = new ToolLog();
  const outputOptions = renderOptions(track, selection, rendering);
  for await (const blocks of decodeTrack(track, { input, outputOptions }, log, task)) {
    const { errorCount } = log;
    yield blocks.map(({ timestampMs, data }) => ({
      start: timestampMs / 1000,
      end: timestampMs / 1000,
      data,
      errorCount,
    }));
  }
}
