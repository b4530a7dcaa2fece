import { extname } from 'node:path';
import { InputError } from '../domain/errors.js';
import { heardTracksOf, type Media } from '../domain/recording.js';
import { clampSpan, formatClock, formatSpan, lengthOf, overlaps, type Span } from '../domain/time.js';
import { presentPart } from './decode.js';
import type { MediaWorkContext } from './ffmpeg.js';
import { AAC, encodedPicture, encodedSound, H264, MP4, type OutputTrack, writeTracks } from './transcode.js';

const OPUS = ['-c:a', 'libopus'];
const VP9 = ['-c:v', 'libvpx-vp9', '-crf', '32', '-b:v', '0', '-deadline', 'realtime', '-cpu-used', '6'];

const FORMATS: Record<string, { muxer: string[]; video?: string[]; audio: string[] }> = {
  '.mp4': { muxer: MP4, video: H264, audio: AAC },
  '.mov': { muxer: ['-f', 'mov'], video: H264, audio: AAC },
  '.mkv': { muxer: ['-f', 'matroska'], video: H264, audio: OPUS },
  '.webm': { muxer: ['-f', 'webm'], video: VP9, audio: OPUS },
  '.m4a': { muxer: MP4, audio: AAC },
  '.mp3': { muxer: ['-f', 'mp3'], audio: ['-c:a', 'libmp3lame', '-q:a', '3'] },
  '.wav': { muxer: ['-f', 'wav'], audio: ['-c:a', 'pcm_s16le'] },
  '.flac': { muxer: ['-f', 'flac'], audio: ['-c:a', 'flac'] },
  '.ogg': { muxer: ['-f', 'ogg'], audio: OPUS },
  '.opus': { muxer: ['-f', 'ogg'], audio: OPUS },
};

/** Encodes the span anew, so that the cut is exact. The extension sets the format. */
export async function writeClip(media: Media, span: Span, outputPath: string, work: MediaWorkContext): Promise<void> {
  const format = FORMATS[extname(outputPath).toLowerCase()];
  if (!format) {
    throw new InputError(
      `Cannot tell the format of ${outputPath}. End it in one of ${Object.keys(FORMATS).join(' ')}.`,
    );
  }
  const cut = clampSpan(span, { start: 0, end: media.durationSec });
  if (lengthOf(cut) <= 0) {
    throw new InputError(
      `${formatSpan(span)} holds nothing of a recording that lasts ${formatClock(media.durationSec)}.`,
    );
  }
  const { video } = media;
  const tracks: OutputTrack[] = [];
  if (video && format.video && overlaps(cut, { start: 0, end: video.cutOff ? video.endSec : Infinity })) {
    tracks.push(encodedPicture(video, cut, video, format.video));
  }
  const [audio, ...others] = heardTracksOf(media).filter((track) => lengthOf(presentPart(track, cut)) > 0);
  if (audio) tracks.push(encodedSound([audio, ...others], cut, format.audio));
  const title = `Cutting ${formatSpan(cut)}`;
  await writeTracks(media, { path: outputPath, tracks, muxer: format.muxer, title, lengthSec: lengthOf(cut) }, work);
}
