import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import { InputError } from '../domain/errors.js';
import { formatClock } from '../domain/time.js';
import type { Container, Stream } from './container.js';
import { type MediaWorkContext, runFfprobe } from './ffmpeg.js';
import { StallError, ToolLog } from './tool-output.js';

import { resyncOptions } from './transport-stream.js';

const TAIL_SEC = 5;
/** About a second's work to list. */
const MANY_PACKETS = 100_000;
/** A stated duration is often off by a frame or two. */
const TOLERANCE_SEC = 1;

/** How far a file really goes. Times are on the player's clock. */
export interface Extent {
  durationSec: number;
  /** The file holds less than it states, and `durationSec` is the stated length. */
  cutOff: boolean;
  endSecOf(stream: Stream): number;
}

/** Checks the stated duration against the last packets, and reads all packets only if the two disagree. */
export async function measureExtent(
  container: Container,
  chosen: Stream[],
  others: Stream[],
  work: MediaWorkContext,
): Promise<Extent> {
  const { originSec, statedSec = 0, format } = container;
  // Some containers count their duration from timestamp 0, and others from the first packet.
  const statedEnds = [statedSec - originSec, statedSec].filter((sec) => sec > 0);
  const isStated = (sec: number): boolean => statedEnds.some((stated) => Math.abs(sec - stated) <= TOLERANCE_SEC);
  const ownEndSec = (stream: Stream): number | undefined =>
    stream.duration && ['mov', 'mpegts'].includes(format)
      ? (stream.start_time ?? originSec) + stream.duration - originSec
      : undefined;

  const tailSec = Math.min(...statedEnds, Infinity) - TAIL_SEC;
  let scan = tailSec > 0 && tailSec < Infinity ? await scanPackets(container, tailSec, work) : undefined;
  const known = (stream: Stream): boolean => (scan?.ends.get(stream.index) ?? ownEndSec(stream)) !== undefined;
  if (!scan || !isStated(scan.lastSec) || ![...chosen, ...others].every(known)) {
    // If it is not as long as it states, it is longer or cut off, and either way past the limit. An MP4 may just be wrong.
    if (scan && !isStated(scan.lastSec) && format !== 'mov')
      assertWithinDuration(container.path, Math.min(...statedEnds), work);
    const lookAhead = container.statedSec === undefined ? () => assertEndsInTime(container, chosen, work) : undefined;
    scan = await scanPackets(container, undefined, work, lookAhead);
  }
  const { ends, lastSec, errorCount } = scan;
  if (ends.size === 0) {
    throw new InputError(`${container.path} holds no picture or sound: it was probably cut off. Copy it again.`);
  }

  const [statedEndSec = 0] = statedEnds;
  const short = !isStated(lastSec) && lastSec < statedEndSec;
  // An MP4 may hold its last frame for long. One that is cut off always makes ffprobe complain.
  const cutOff = short && (format !== 'mov' || errorCount > 0);
  const endSecOf = (stream: Stream): number => {
    const measuredSec = ends.get(stream.index);
    if (cutOff) return measuredSec ?? 0;
    const ownSec = ownEndSec(stream);
    if (format === 'mov' && ownSec !== undefined) {
      if (short) return ownSec;
      // An edit list can end a track in the middle of a packet.
      if (isStated(lastSec)) return Math.min(ownSec, measuredSec ?? ownSec);
    }
    return measuredSec ?? ownSec ?? 0;
  };
  const durationSec = cutOff ? statedEndSec : Math.max(...chosen.map(endSecOf));
  assertWithinDuration(container.path, durationSec, work);
  return { durationSec, cutOff, endSecOf };
}

function assertWithinDuration(path: string, durationSec: number, { limits }: MediaWorkContext): void {
  if (durationSec <= limits.max_duration_sec) return;
  throw new InputError(
    `${path} is longer than the limit of ${formatClock(limits.max_duration_sec)}. ` +
      'Split it, or raise limits.max_duration_sec.',
  );
}

/** Seeking to the limit is many times faster than listing every packet up to it. */
async function assertEndsInTime(container: Container, chosen: Stream[], work: MediaWorkContext): Promise<void> {
  try {
    const { ends } = await scanPackets(container, work.limits.max_duration_sec - TOLERANCE_SEC, work);
    assertWithinDuration(container.path, Math.max(...chosen.map(({ index }) => ends.get(index) ?? 0)), work);
  } catch (error) {
    // A seek through a large file on a slow disk is silent for long. The full scan then decides, or reports the stall.
    if (!(error instanceof StallError)) throw error;
  }
}

/** Where each stream's packets end, read from `fromSec` on without decoding. `ifLong` is called once they prove many. */
async function scanPackets(
  { path, originSec, format }: Container,
  fromSec: number | undefined,
  work: MediaWorkContext,
  ifLong?: () => Promise<void>,
): Promise<{ ends: Map<number, number>; lastSec: number; errorCount: number }> {
  const options = [
    ...(fromSec === undefined ? [] : ['-read_intervals', `${(originSec + fromSec).toFixed(3)}%`]),
    ...[...resyncOptions(format), '-skip_frame', 'all', '-of', 'csv=p=0'],
    ...['-show_entries', 'packet=stream_index,pts_time,dts_time,duration_time,flags'],
  ];
  const log = new ToolLog();
  const ends = new Map<number, number>();
  const input = Readable.from(runFfprobe({ path, options }, log, work));
  let packets = 0;
  try {
    for await (const line of createInterface({ input })) {
      const [index, pts, dts, duration, flags] = line.split(',');
      const startSec = Number(pts === 'N/A' ? dts : pts) - originSec;
      if (Number.isNaN(startSec) || flags?.includes('D')) continue;
      assertWithinDuration(path, startSec - TOLERANCE_SEC, work);
      if (++packets === MANY_PACKETS) await ifLong?.();
      ends.set(Number(index), Math.max(ends.get(Number(index)) ?? 0, startSec + (Number(duration) || 0)));
    }
  } finally {
    input.destroy();
  }
  return { ends, lastSec: Math.max(0, ...ends.values()), errorCount: log.errorCount };
}
