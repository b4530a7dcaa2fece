import { SonicError } from '../domain/errors.js';

/** Raw output has no timestamps, so ffmpeg hands over frames and sound in the simplest container that has. */
export const MATROSKA_OUTPUT = [
  ...['-map_metadata', '-1', '-map_chapters', '-1', '-avoid_negative_ts', 'disabled'],
  ...['-f', 'matroska', '-live', '1', '-write_crc32', '0', '-allow_raw_vfw', '1'],
  ...['-cluster_size_limit', '60000', '-cluster_time_limit', '30000'],
];

export interface MatroskaBlock {
  timestampMs: number;
  data: Buffer;
}

const SEGMENT = 0x18538067;
const CLUSTER = 0x1f43b675;
const BLOCK_GROUP = 0xa0;
const CLUSTER_TIMESTAMP = 0xe7;
const BLOCKS = [0xa1, 0xa3];
/** A block starts with its track, its time within the cluster and its flags. */
const BLOCK_HEADER_BYTES = 4;
const LONGEST_NUMBER_BYTES = 8;
/** More than a raw picture of 8192 × 8192. */
const LARGEST_ELEMENT_BYTES = 2 ** 28;

/** Reads the one-track stream that `MATROSKA_OUTPUT` makes, and yields the blocks that each chunk completes. */
export async function* readBlocks(chunks: AsyncIterable<Buffer>): AsyncGenerator<MatroskaBlock[]> {
  let pending: Buffer[] = [];
  let missingBytes = 0;
  let clusterMs = 0;
  for await (const chunk of chunks) {
    pending.push(chunk);
    missingBytes -= chunk.length;
    if (missingBytes > 0) continue;
    const bytes = Buffer.concat(pending);
    const blocks: MatroskaBlock[] = [];
    let offset = 0;
    for (let element = elementAt(bytes, 0); element; element = elementAt(bytes, offset)) {
      const { id, start, end } = element;
      if (id === SEGMENT || id === CLUSTER || id === BLOCK_GROUP) {
        offset = start;
        continue;
      }
      assertSize(id, end - start);
      missingBytes = end - bytes.length;
      if (missingBytes > 0) break;
      if (id === CLUSTER_TIMESTAMP) clusterMs = unsigned(bytes, start, end);
      if (BLOCKS.includes(id)) {
        blocks.push({
          timestampMs: clusterMs + bytes.readInt16BE(start + 1),
          data: bytes.subarray(start + BLOCK_HEADER_BYTES, end),
        });
      }
      offset = end;
    }
    pending = [bytes.subarray(offset)];
    if (blocks.length > 0) yield blocks;
  }
}

function assertSize(id: number, bytes: number): void {
  const least = BLOCKS.includes(id) ? BLOCK_HEADER_BYTES : 0;
  if (bytes >= least && bytes <= (id === CLUSTER_TIMESTAMP ? LONGEST_NUMBER_BYTES : LARGEST_ELEMENT_BYTES)) return;
  throw new SonicError('ffmpeg wrote something other than the Matroska that was asked for. Run `sonic doctor`.');
}

/** An id and a size, each as many bytes long as its first byte has leading zeros, plus one. */
function elementAt(bytes: Buffer, offset: number): { id: number; start: number; end: number } | undefined {
  const lengthAt = (at: number): number => Math.clz32(bytes[at] ?? 0) - 23;
  const sizeAt = offset + lengthAt(offset);
  const start = sizeAt + lengthAt(sizeAt);
  if (start > bytes.length) return undefined;
  const size = unsigned(bytes, sizeAt + 1, start, (bytes[sizeAt] ?? 0) & (0xff >> (start - sizeAt)));
  return { id: unsigned(bytes, offset, sizeAt), start, end: start + size };
}

function unsigned(bytes: Buffer, start: number, end: number, highBits = 0): number {
  let value = highBits;
  for (let at = start; at < end; at++) value = value * 256 + (bytes[at] ?? 0);
  return value;
}
