import { InputError } from '../domain/errors.js';
import { type Container, readBytes, type Stream } from './container.js';

const PACKET_BYTES = 188;
const SYNC_BYTE = 0x47;
const CLOCK_HZ = 90_000;
const CLOCK_PERIOD_SEC = 2 ** 33 / CLOCK_HZ;
const SAMPLE_COUNT = 32;
const SAMPLE_BYTES = 2 ** 17;
/** Frames are stored a little out of order. */
const MAX_STEP_BACK_SEC = 5;

/** Input options that let reading and seeking get past a damaged stretch of more than 64 KiB. */
export function resyncOptions(format: string): string[] {
  return format === 'mpegts' ? ['-resync_size', String(2 ** 31 - 1)] : [];
}

/**
 * MPEG-TS files are often joined end to end, and their clock then starts again. ffprobe reports the last part's length,
 * and a seek lands in any part, so such a file would be misread without an error.
 */
export async function assertOneClock({ path, format, stats }: Container, stream: Stream): Promise<void> {
  if (format !== 'mpegts') return;
  let previousSec: number | undefined;
  for (let i = 0; i < SAMPLE_COUNT; i++) {
    const length = Math.min(SAMPLE_BYTES, Math.floor(stats.size / SAMPLE_COUNT));
    const sec = firstTimestampSec(
      await readBytes(path, Math.floor((stats.size * i) / SAMPLE_COUNT), length),
      Number(stream.id),
    );
    if (sec === undefined) continue;
    const backSec = (previousSec ?? sec) - sec;
    if (backSec > MAX_STEP_BACK_SEC && backSec < CLOCK_PERIOD_SEC * 0.9) {
      throw new InputError(
        `${path} is several recordings joined together: its clock starts again part-way. ` +
          'Give it one clock with: ffmpeg -i FILE -c copy joined.mkv',
      );
    }
    previousSec = sec;
  }
}

/** The presentation time in the first packet that starts a frame of the stream `id`. */
export function firstTimestampSec(bytes: Buffer, id: number): number | undefined {
  for (
    let at = bytes.indexOf(SYNC_BYTE);
    at >= 0 && at + PACKET_BYTES <= bytes.length;
    at = bytes.indexOf(SYNC_BYTE, at + 1)
  ) {
    const packet = bytes.subarray(at, at + PACKET_BYTES);
    const startsFrame = (packet.readUInt16BE(1) & 0xdfff) === (0x4000 | id);
    if (!startsFrame) continue;
    const header = packet.subarray(packet.readUInt8(3) & 0x20 ? 5 + packet.readUInt8(4) : 4);
    if (header.length < 14 || header.readUIntBE(0, 3) !== 1 || !(header.readUInt8(7) & 0x80)) continue;
    // 33 bits, in three parts that each end in a marker bit.
    const [high, middle, low] = [
      (header.readUInt8(9) >> 1) & 7,
      header.readUInt16BE(10) >> 1,
      header.readUInt16BE(12) >> 1,
    ];
    return (high * 2 ** 30 + middle * 2 ** 15 + low) / CLOCK_HZ;
  }
  return undefined;
}
