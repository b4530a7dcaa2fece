import { heardTracksOf, type Media, type Track, type VideoTrack } from '../domain/recording.js';
import type { MediaWorkContext } from './ffmpeg.js';
import { AAC, copied, encodedPicture, encodedSound, H264, MP4, type OutputTrack, writeTracks } from './transcode.js';

/** What Chrome, Firefox and Safari all play, by ffmpeg's name for the demuxer. */
const PLAYABLE: Record<string, { subtype: string; codecs: string[] }> = {
  mov: { subtype: 'mp4', codecs: ['h264', 'aac', 'mp3'] },
  matroska: { subtype: 'webm', codecs: ['vp8', 'vp9', 'opus', 'vorbis'] },
  mp3: { subtype: 'mpeg', codecs: ['mp3'] },
  wav: { subtype: 'wav', codecs: ['pcm_s16le', 'pcm_s24le', 'pcm_u8'] },
  flac: { subtype: 'flac', codecs: ['flac'] },
  ogg: { subtype: 'ogg', codecs: ['opus', 'vorbis'] },
};
/** Containers whose packets carry the timestamps that MP4 needs. */
const COPYABLE_FORMATS = ['mov', 'matroska', 'mpegts', 'flv'];
/** An encoder's lead-in moves 0:00 by less than this. */
const MAX_OFFSET_SEC = 0.15;
const MAX_PREVIEW_PIXELS = 1280 * 720;

/** The MIME type, if a browser plays the file as it is, with the same 0:00 and the same tracks. */
export function playsInBrowser({ video, audio, needsRemux }: Media): string | undefined {
  const tracks = [video, audio].filter((track) => track !== undefined);
  const playable = PLAYABLE[tracks[0]?.format ?? ''];
  if (!playable || needsRemux || (video && !isPlainPicture(video))) return undefined;
  const plays = (track: Track): boolean =>
    playable.codecs.includes(track.codec) && Math.abs(track.originSec) < MAX_OFFSET_SEC;
  return tracks.every(plays) ? `${video ? 'video' : 'audio'}/${playable.subtype}` : undefined;
}

function isPlainPicture({ pixelFormat = '', interlaced, hdrTransfer }: VideoTrack): boolean {
  return ['yuv420p', 'yuvj420p'].includes(pixelFormat) && !interlaced && !hdrTransfer;
}

/** An MP4 of the chosen tracks that any browser plays, on the clock that citations use. */
export async function writePreview(media: Media, outputPath: string, work: MediaWorkContext): Promise<void> {
  const { video, durationSec } = media;
  const [audio, ...others] = heardTracksOf(media);
  const whole = { start: 0, end: durationSec };
  const canCopy = (track: Track, codec: string): boolean =>
    track.codec === codec && COPYABLE_FORMATS.includes(track.format);
  const tracks: OutputTrack[] = [];
  if (video) {
    const scale = Math.min(1, Math.sqrt(MAX_PREVIEW_PIXELS / (video.width * video.height)));
    const size = { width: video.width * scale, height: video.height * scale };
    tracks.push(
      canCopy(video, 'h264') && isPlainPicture(video) ? copied(video, 'v') : encodedPicture(video, whole, size, H264),
    );
  }
  if (audio) {
    const startsInTime = (audio.startSec ?? 0) < MAX_OFFSET_SEC;
    const isReady = canCopy(audio, 'aac') && startsInTime && others.length === 0;
    tracks.push(isReady ? copied(audio, 'a') : encodedSound([audio, ...others], whole, AAC));
  }
  await writeTracks(
    media,
    { path: outputPath, tracks, muxer: MP4, title: 'Making a preview', lengthSec: durationSec },
    work,
  );
}
