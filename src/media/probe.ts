import { basename } from 'node:path';
import { InputError } from '../domain/errors.js';
import type { AudioTrack, Media, Source, Track, VideoTrack } from '../domain/recording.js';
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
import { chooseStream, isDecodable, labelOf, numberOf, streamsOf, type TrackKind } from './tracks.js';
import { assertOneClock } from './transport-stream.js';

/** A key for each kind of track to take from a file, with the user's choice if there is one. */
type Wanted = Partial<Record<TrackKind, number | 'all'>>;

const TEXT_SUBTITLES = ['subrip', 'ass', 'ssa', 'mov_text', 'webvtt', 'text', 'eia_608'];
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
    const heard = { audio: sound.audio, otherAudio: sound.otherAudio, feeds: sound.feeds };
    return { ...picture, ...heard, durationSec, hasChapters, needsRemux: true, ...packWarnings(warnings) };
  }
  if (video !== undefined) return probeFile(video, { video: video_track, audio: audio_track }, work);
  if (audio !== undefined) return probeFile(audio, { audio: audio_track }, work);
  throw new InputError('No recording was given. Name a video or an audio file.');
}

async function probeFile(path: string, wanted: Wanted, work: MediaWorkContext): Promise<Media> {
  const container = await readContainer(path, work);
  const warnings: Warning[] = [];
  const [video, audio] = (['video', 'audio'] as const).map((kind) =>
    kind in wanted ? chooseStream(container, kind, wanted[kind], warnings) : undefined,
  );
  const others = audio ? streamsOf(container, 'audio').filter((other) => other !== audio && isDecodable(other)) : [];
  const alsoHeard = wanted.audio === 'all' ? others : [];
  const chosen = [video, audio, ...alsoHeard].filter((stream) => stream !== undefined);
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
  const extent = await measureExtent(container, chosen, others, work);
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
    audio: audio && describeSound(container, audio, extent),
    otherAudio: others.length > 0 ? others.map((other) => describeSound(container, other, extent)) : undefined,
    feeds:
      audio && alsoHeard.length > 0 ? [audio, ...alsoHeard].map(({ index }) => ({ streamIndex: index })) : undefined,
    subtitleTrack: subtitles && describeTrack(container, subtitles, extent),
    hasChapters: container.chapters.length > 0,
    needsRemux: trackCount > chosen.length - alsoHeard.length || container.statedSec === undefined || undefined,
    ...packWarnings(warnings),
  };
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

function describeSound(container: Container, stream: Stream, extent: Extent): AudioTrack {
  const isOneOfSeveral = streamsOf(container, 'audio').length > 1;
  return {
    ...describeTrack(container, stream, extent),
    channels: stream.channels,
    layout: /^(?!unknown)[\w.()]+$/.exec(stream.channel_layout ?? '')?.[0],
    listed: isOneOfSeveral ? { number: numberOf(container, stream), label: labelOf(container, stream) } : undefined,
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
