import { basename } from 'node:path';
import { InputError } from '../domain/errors.js';
import type { Media, Source, Track, VideoTrack } from '../domain/recording.js';
import { formatClock, formatSpan, roundSec } from '../domain/time.js';
import { packWarnings, type Warning, warningsOf } from '../domain/warnings.js';
import {
  assertDecodable,
  type Container,
  ratioOf,
  readContainer,
  STILL_IMAGE,
  type Stream,
  tooManyPixels,
} from './container.js';
import { type Extent, measureExtent } from './extent.js';
import type { MediaWorkContext } from './ffmpeg.js';

import { assertOneClock } from './transport-stream.js';

type Kind = 'video' | 'audio';

const TEXT_SUBTITLES = ['subrip', 'ass', 'ssa', 'mov_text', 'webvtt', 'text', 'eia_608'];
const ENCRYPTED_TAGS = ['encv', 'enca', 'drms', 'drmi', 'aavd'];
const HDR_TRANSFERS = ['smpte2084', 'arib-std-b67'];
/** A separate audio file may differ from its video by this much without a warning. */
const MAX_MISMATCH_SEC = 5;

/** Finds the tracks to read and the true duration, or says why the files cannot be used. */
export async function probeMedia(source: Source, work: MediaWorkContext): Promise<Media> {
  const { video, audio, video_track, audio_track } = source;
  if (video !== undefined && audio !== undefined) {
    const [picture, sound] = [
      await probeFile(video, { video: video_track }, work),
      await probeFile(audio, { audio: audio_track }, work),
    ];
    const warnings = [picture, sound].flatMap(warningsOf);
    if (picture.video && Math.abs(picture.durationSec - sound.durationSec) > MAX_MISMATCH_SEC) {
      warnings.push({
        code: 'lengths_differ',
        message:
          `${basename(video)} lasts ${formatClock(picture.durationSec)} and ${basename(audio)} lasts ` +
          `${formatClock(sound.durationSec)}. Both are taken to start at 0:00.`,
      });
    }
    if (!picture.video) return { ...sound, ...packWarnings(warnings) };
    const durationSec = Math.max(picture.durationSec, sound.durationSec);
    const hasChapters = picture.hasChapters || sound.hasChapters;
    return { ...picture, audio: sound.audio, durationSec, hasChapters, needsRemux: true, ...packWarnings(warnings) };
  }
  if (video !== undefined) return probeFile(video, { video: video_track, audio: audio_track }, work);
  if (audio !== undefined) return probeFile(audio, { audio: audio_track }, work);
  throw new InputError('No recording was given. Name a video or an audio file.');
}

/** `wanted` has a key for each kind of track to take from this file, with the user's choice if there is one. */
async function probeFile(path: string, wanted: Partial<Record<Kind, number>>, work: MediaWorkContext): Promise<Media> {
  const container = await readContainer(path, work);
  const warnings: Warning[] = [];
  const [video, audio] = (['video', 'audio'] as const).map((kind) =>
    kind in wanted ? chooseStream(container, kind, wanted[kind], warnings) : undefined,
  );
  const chosen = [video, audio].filter((stream) => stream !== undefined);
  if (chosen.length === 0) {
    if (!('audio' in wanted) && streamsOf(container, 'audio').length > 0)
      return { durationSec: 0, ...packWarnings(warnings) };
    const lacking = 'video' in wanted ? 'picture or sound' : 'sound';
    throw new InputError(`${path} has no ${lacking} that can be read. Check that it is the right file.`);
  }
  if (video && video.width * video.height > work.limits.max_frame_pixels) throw tooManyPixels(path, work);
  const isImage =
    ['gif', 'apng'].includes(container.format) || ['png', 'mjpeg', 'av1'].includes(video?.codec_name ?? '');
  if (!audio && isImage && video?.nb_frames === 1) throw new InputError(`${path} ${STILL_IMAGE}`);

  for (const stream of chosen) await assertOneClock(container, stream);
  const extent = await measureExtent(container, chosen, work);
  if (extent.durationSec <= 0) throw new InputError(`${path} has no length. Check that it is a whole recording.`);
  if (container.hadErrors && !video?.pix_fmt)
    await assertDecodable(container, Math.max(...chosen.map(extent.endSecOf)), work);
  if (extent.cutOff) {
    const missing = { start: Math.max(...chosen.map(extent.endSecOf)), end: extent.durationSec };
    warnings.push({
      code: 'cut_off',
      message: `${basename(path)} is cut off: ${formatSpan(missing)} is missing. Copy it again to get the rest.`,
    });
  }
  const subtitles = chooseSubtitles(container, audio);
  const trackCount = streamsOf(container, 'video').length + streamsOf(container, 'audio').length;
  return {
    durationSec: roundSec(extent.durationSec),
    video: video && { ...describeTrack(container, video, extent), ...describePicture(container, video) },
    audio: audio && describeTrack(container, audio, extent),
    subtitleTrack: subtitles && describeTrack(container, subtitles, extent),
    hasChapters: container.chapters.length > 0,
    needsRemux: trackCount > chosen.length || container.statedSec === undefined || undefined,
    ...packWarnings(warnings),
  };
}

function streamsOf({ streams }: Container, kind: string | undefined): Stream[] {
  return streams.filter(
    ({ codec_type, disposition }) => codec_type === kind && !disposition.attached_pic && !disposition.timed_thumbnails,
  );
}

function chooseStream(
  container: Container,
  kind: Kind,
  asked: number | undefined,
  warnings: Warning[],
): Stream | undefined {
  const { path } = container;
  const streams = streamsOf(container, kind);
  const list = streams.map((stream, i) => `${i + 1} (${labelOf(stream)})`).join(', ');
  const usable = streams.filter(isDecodable);
  const stream =
    asked === undefined ? (usable.find((one) => one.disposition.default) ?? usable[0]) : streams[asked - 1];
  if (asked !== undefined && !stream) {
    throw new InputError(`${path} has no ${kind} track ${asked}. It has ${list || `no ${kind} tracks`}.`);
  }
  if (stream && !isDecodable(stream)) {
    throw new InputError(`${path}: ${kind} track ${asked} is encrypted, empty or of an unknown kind. It has ${list}.`);
  }
  if (!stream && streams.length > 0) {
    warnings.push({
      code: 'track_left_out',
      message: `The ${kind} of ${basename(path)} is encrypted, empty or of an unknown kind, and was left out.`,
    });
  }
  if (stream && asked === undefined && streams.length > 1) {
    warnings.push({
      code: 'several_tracks',
      message:
        `${basename(path)} has ${streams.length} ${kind} tracks: ${list}. ` +
        `Track ${streams.indexOf(stream) + 1} was used; choose another with --${kind}-track.`,
    });
  }
  return stream;
}

function isDecodable({ codec_name, codec_tag_string = '', width, channels }: Stream): boolean {
  return codec_name !== undefined && !ENCRYPTED_TAGS.includes(codec_tag_string) && width + channels > 0;
}

function labelOf({ codec_name, codec_type, width, height, channels, tags }: Stream): string {
  const shape = codec_type === 'video' ? `${width}×${height}` : `${channels} ch`;
  const language = /^(?!und)[a-z-]{2,8}$/i.exec(tags.language ?? '')?.[0];
  return [codec_name ?? 'unknown', shape, language].filter(Boolean).join(', ');
}

/** A forced track holds only the odd foreign line, and one in the sound's language says what was really said. */
function chooseSubtitles(container: Container, audio: Stream | undefined): Stream | undefined {
  const rank = ({ disposition, tags }: Stream): number =>
    -4 * (disposition.forced ?? 0) + 2 * Number(tags.language === audio?.tags.language) + (disposition.default ?? 0);
  return streamsOf(container, 'subtitle')
    .filter(({ codec_name = '' }) => TEXT_SUBTITLES.includes(codec_name))
    .sort((a, b) => rank(b) - rank(a))[0];
}

function describeTrack(container: Container, stream: Stream, extent: Extent): Track {
  const { path, stats, format, originSec } = container;
  return {
    path,
    sizeBytes: stats.size,
    modifiedMs: stats.mtimeMs,
    format,
    codec: stream.codec_name ?? '',
    streamIndex: stream.index,
    originSec,
    startSec: roundSec(Math.max(0, (stream.start_time ?? originSec) - originSec)) || undefined,
    endSec: roundSec(extent.endSecOf(stream)),
    cutOff: extent.cutOff || undefined,
  };
}

function describePicture({ format, hasCaptionData }: Container, stream: Stream): Omit<VideoTrack, keyof Track> {
  const width = Math.round(stream.width * (ratioOf(stream.sample_aspect_ratio) || 1));
  const rotation = stream.side_data_list.find((data) => data.rotation !== undefined)?.rotation ?? 0;
  const sideways = Math.abs(Math.round(rotation / 90)) % 2 === 1;
  return {
    width: sideways ? stream.height : width,
    height: sideways ? width : stream.height,
    frameRate: steadyRateOf(stream),
    pixelFormat: stream.pix_fmt,
    interlaced: /^[tb]{2}$/.test(stream.field_order ?? '') || undefined,
    hdrTransfer: HDR_TRANSFERS.find((transfer) => transfer === stream.color_transfer),
    skipsToKeyframes: keyframeSkipping(format, stream),
    closedCaptions: hasCaptionData || undefined,
  };
}

function keyframeSkipping(format: string, stream: Stream): VideoTrack['skipsToKeyframes'] {
  const reordered = stream.has_b_frames > 0;
  // Other containers do not store when each reordered frame is shown.
  if (reordered && !['mov', 'matroska', 'mpegts', 'flv'].includes(format)) return undefined;
  // The HEVC decoder must see the headers of the frames that it skips.
  if (reordered && stream.codec_name === 'hevc') return 'decoder';
  if (!reordered || format !== 'mov') return 'demuxer';
  // When ffmpeg's MP4 demuxer skips, it can misplace a keyframe by a few frames: harmless only if all frames are brief.
  return (steadyRateOf(stream) ?? 0) >= 23 ? 'demuxer' : 'decoder';
}

function steadyRateOf(stream: Stream): number | undefined {
  const rate = ratioOf(stream.r_frame_rate);
  return Math.abs(ratioOf(stream.avg_frame_rate) / rate - 1) < 0.01 ? rate : undefined;
}
