import { constants, type Stats } from 'node:fs';
import { access, open, stat } from 'node:fs/promises';
import { text } from 'node:stream/consumers';
import { z } from 'zod';
import { codeOf, InputError, messageOf } from '../domain/errors.js';
import { type MediaWorkContext, pixelLimit, runFfprobe } from './ffmpeg.js';
import { ToolLog } from './tool-output.js';

const seconds = z.coerce.number().optional().catch(undefined);

/** Containers differ in the letter case of their tags' names. */
const tagsSchema = z
  .record(z.string(), z.string())
  .default({})
  .transform((tags) => Object.fromEntries(Object.entries(tags).map(([name, value]) => [name.toLowerCase(), value])));

const chapterSchema = z.object({ start_time: seconds, end_time: seconds, tags: tagsSchema });

const streamSchema = z.object({
  index: z.number(),
  id: z.string().optional(),
  codec_type: z.string().optional(),
  codec_name: z.string().optional(),
  codec_tag_string: z.string().optional(),
  start_time: seconds,
  duration: seconds,
  nb_frames: z.coerce.number().optional(),
  width: z.number().default(0),
  height: z.number().default(0),
  sample_aspect_ratio: z.string().optional(),
  pix_fmt: z.string().optional(),
  color_transfer: z.string().optional(),
  field_order: z.string().optional(),
  has_b_frames: z.number().default(0),

  time_base: z.string().optional(),
  r_frame_rate: z.string().optional(),
  avg_frame_rate: z.string().optional(),
  channels: z.number().default(0),
  channel_layout: z.string().optional(),
  disposition: z.record(z.string(), z.number()).default({}),
  tags: tagsSchema,
  side_data_list: z.array(z.object({ rotation: z.number().optional() })).default([]),
});
export type Stream = z.infer<typeof streamSchema>;

const reportSchema = z.object({
  streams: z.array(streamSchema),
  chapters: z.array(chapterSchema).default([]),
  format: z.object({ format_name: z.string(), start_time: seconds, duration: seconds }),
});

/** What a file says about itself. */
export interface Container {
  path: string;
  stats: Stats;
  format: string;
  streams: Stream[];
  chapters: z.infer<typeof chapterSchema>[];
  originSec: number;
  /** Unset if the file states none, even where ffprobe guessed one. */
  statedSec?: number;
  hadErrors: boolean;
  hasCaptionData: boolean;
}

export async function readContainer(path: string, work: MediaWorkContext): Promise<Container> {
  const stats = await statRecording(path);
  let guessed = false;
  const log = new ToolLog((line) => {
    guessed ||= line.includes('Estimating duration from bitrate');
    return false;
  });
  const options = [...pixelLimit(work), '-show_streams', '-show_chapters', '-show_format', '-of', 'json'];
  const json = await text(runFfprobe({ path, options }, log, work));
  if (/exceeds specified max pixel count/.test(log.summary)) throw tooManyPixels(path, work);
  if (log.failed) throw new InputError(`${path} ${await whyUnreadable(path, log.summary)}`);
  const { streams, chapters, format } = reportSchema.parse(JSON.parse(json));
  const headerSec = format.format_name === 'wav' ? await wavHeaderSec(path, stats.size, format.duration) : undefined;
  return {
    path,
    stats,
    format: format.format_name.replace(/,.*/, ''),
    streams,
    chapters,
    originSec: format.start_time ?? 0,
    statedSec: headerSec ?? (guessed ? undefined : (aviHeaderSec(format.format_name, streams) ?? format.duration)),
    hadErrors: log.errorCount > 0,
    // ffprobe reports captions in the picture only if it decodes frames. This marks them in every frame.
    hasCaptionData: (await readBytes(path, Math.floor(stats.size / 2), 2 ** 20)).includes('GA94\x03'),
  };
}

/** ffprobe gives a cut-off WAV the duration of what is left, but its header has the size of the whole. */
async function wavHeaderSec(path: string, sizeBytes: number, foundSec = 0): Promise<number | undefined> {
  const header = await readBytes(path, 0, 8);
  const statedBytes = header.toString('latin1', 0, 4) === 'RIFF' ? header.readUInt32LE(4) + 8 : 0;
  // A recorder that writes to a pipe cannot know the size, and states about the largest that the field holds.
  const unknown = [2 ** 31, 2 ** 32].some((largest) => Math.abs(statedBytes - largest) < 2 ** 17);
  return statedBytes > sizeBytes && !unknown ? (foundSec * statedBytes) / sizeBytes : undefined;
}

/** ffprobe shrinks a cut-off AVI's duration to fit its size, but leaves the header's frame count. */
function aviHeaderSec(format: string, streams: Stream[]): number | undefined {
  const video = format === 'avi' ? streams.find((stream) => stream.codec_type === 'video') : undefined;
  return (video?.nb_frames ?? 0) * ratioOf(video?.time_base) || undefined;
}

/** `16:9` or `30000/1001` as a number; 0 if unknown. */
export function ratioOf(ratio = ''): number {
  const [above = 0, below = 0] = ratio.split(/[:/]/).map(Number);
  return below > 0 ? above / below : 0;
}

/** Tries to decode a little at several places, for a file whose start gave errors. */
export async function assertDecodable(
  { path, originSec }: Container,
  lengthSec: number,
  work: MediaWorkContext,
): Promise<void> {
  const places = [0, 0.1, 0.3, 0.5, 0.7, 0.9].map((part) => `${(originSec + part * lengthSec).toFixed(3)}%+#200`);
  const options = ['-read_intervals', places.join(','), '-show_entries', 'frame=media_type', '-of', 'csv'];
  const log = new ToolLog();
  for await (const _frames of runFfprobe({ path, options: ['-skip_frame', 'nokey', ...options] }, log, work)) return;
  throw new InputError(`${path} is damaged throughout: nothing in it can be decoded. Copy it again.`);
}

export function tooManyPixels(path: string, { limits }: MediaWorkContext): InputError {
  return new InputError(
    `${path} has frames larger than the limit of ${limits.max_frame_pixels} pixels. ` +
      'Scale it down, or raise limits.max_frame_pixels.',
  );
}

async function statRecording(path: string): Promise<Stats> {
  let stats: Stats;
  try {
    stats = await stat(path);
    await access(path, constants.R_OK);
  } catch (error) {
    const code = codeOf(error);
    if (code === 'ENOENT' || code === 'ENOTDIR') throw new InputError(`${path} does not exist. Check the path.`);
    if (code === 'EACCES') throw new InputError(`${path} cannot be read: permission denied. Check who may read it.`);
    throw new InputError(`${path} cannot be read: ${messageOf(error)}`);
  }
  if (stats.isDirectory()) throw new InputError(`${path} is a folder. Name a recording in it, or use sonic batch.`);
  if (!stats.isFile()) throw new InputError(`${path} is a pipe or a device. Save the recording to a file first.`);
  if (stats.size === 0) throw new InputError(`${path} is empty (0 bytes). Copy or download it again.`);
  return stats;
}

export async function readBytes(path: string, position: number, length: number): Promise<Buffer> {
  const file = await open(path);
  const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, position).finally(() => file.close());
  return buffer.subarray(0, bytesRead);
}

export const STILL_IMAGE = 'is a still image, not a recording. Give a video or audio file.';

async function whyUnreadable(path: string, errors: string): Promise<string> {
  const head = (await readBytes(path, 0, 512)).toString('latin1');
  if (/^\W*(?:EXTM3U|ffconcat|playlist\])|<MPD\b/i.test(head)) {
    return 'is a playlist, which points to other files. Give the recording itself.';
  }
  if (/^(?:\x89PNG|\xff\xd8\xff|RIFF.{4}WEBP|II\*\0|MM\0\*|BM.{4}\0{4}|.{4}ftyp(?:heic|mif1|avif))/s.test(head)) {
    return STILL_IMAGE;
  }
  if (!/[^\s -\xff]/.test(head) || head.startsWith('\xff\xfe')) {
    return 'is a text file, not a recording. Give a video or audio file; if this is a download, it may have failed.';
  }
  if (head.includes('ftyp') && errors.includes('moov atom not found')) {
    return 'has no index (moov atom): the recording was probably cut off. Copy it again.';
  }
  const reason = errors.includes('not on whitelist') ? 'unsupported format' : errors.replaceAll(`file:${path}: `, '');
  return `is not a recording that can be read (${reason}). Copy it again, or convert it to MP4.`;
}
