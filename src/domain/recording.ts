import { z } from 'zod';
import { packedWarningsSchema } from './warnings.js';

/** The files that a user names. `video` includes its own sound; `audio` replaces it, or stands alone. */
export interface Source {
  video?: string;
  audio?: string;
  /** Counted from 1 among the file's tracks of that kind. */
  video_track?: number;
  audio_track?: number | 'all';
}

const trackSchema = z.object({
  path: z.string(),
  /** Size and modification time when probed: a file that differs has changed under the run. */
  sizeBytes: z.number(),
  modifiedMs: z.number(),
  /** ffmpeg's name for the demuxer. */
  format: z.string(),
  codec: z.string(),
  streamIndex: z.number(),
  /** The container's timestamp that a player shows as 0:00. */
  originSec: z.number(),
  /** When this track starts, on the player's clock, if that is after 0:00. */
  startSec: z.number().optional(),
  /** When this track ends, on the player's clock. */
  endSec: z.number(),
  /** The file is cut off: the track should have gone on after `endSec`. */
  cutOff: z.boolean().optional(),
});
export type Track = z.infer<typeof trackSchema>;

const videoTrackSchema = trackSchema.extend({
  /** As displayed: after rotation, with square pixels. */
  width: z.number(),
  height: z.number(),
  /** Frames a second. Unset if it varies. */
  frameRate: z.number().optional(),
  pixelFormat: z.string().optional(),
  interlaced: z.boolean().optional(),
  /** ffmpeg's name for the transfer curve of a high-dynamic-range picture. */
  hdrTransfer: z.string().optional(),
  /** The earliest stage that can skip to keyframes and keep their times true. Unset: none can. */
  skipsToKeyframes: z.enum(['demuxer', 'decoder']).optional(),
  /** The picture carries CEA-608 captions. */
  closedCaptions: z.boolean().optional(),
});
export type VideoTrack = z.infer<typeof videoTrackSchema>;

/** Release 1.0 recorded none of these additions. */
const audioTrackSchema = trackSchema.extend({
  channels: z.number().optional(),
  /** ffmpeg's name for the channels' arrangement, if the file states one. */
  layout: z.string().optional(),
  /** In a file with several: its number, counted from 1, and how messages describe it. */
  listed: z.object({ number: z.number(), label: z.string() }).optional(),
});
export type AudioTrack = z.infer<typeof audioTrackSchema>;

/** Channels of one track that are heard together. */
const feedSchema = z.object({
  streamIndex: z.number(),
  /** Counted from 0. Unset: all of them. */
  channels: z.array(z.number()).optional(),
  /** How loud its own speaker is, in decibels of full scale. */
  levelDb: z.number().optional(),
});
export type Feed = z.infer<typeof feedSchema>;

/** What probing finds. It travels in workflow histories, so it stays small. */
export const mediaSchema = z.object({
  durationSec: z.number(),
  video: videoTrackSchema.optional(),
  audio: audioTrackSchema.optional(),
  /** The other sound tracks in the file of `audio`. */
  otherAudio: z.array(audioTrackSchema).optional(),
  /** Where the speech is, if a plain mix of the first choice of track would lose some. Several are several speakers. */
  feeds: z.array(feedSchema).optional(),
  /** The fullest text subtitle track inside the file. */
  subtitleTrack: trackSchema.optional(),
  /** The file lists chapters of its own. Unset in what release 1.0 probed, so only `false` rules them out. */
  hasChapters: z.boolean().optional(),
  /** A player given the file as it is would pick other tracks, or could not seek in it. */
  needsRemux: z.boolean().optional(),
  ...packedWarningsSchema.shape,
});
export type Media = z.infer<typeof mediaSchema>;

export function audioTracksOf({ audio, otherAudio = [] }: Media): AudioTrack[] {
  return audio ? [audio, ...otherAudio] : [];
}

/** What is heard of a recording. */
export function feedsOf({ audio, feeds }: Media): Feed[] {
  return feeds ?? (audio ? [{ streamIndex: audio.streamIndex }] : []);
}

/** The tracks that hold those feeds. */
export function heardTracksOf(media: Media): AudioTrack[] {
  return audioTracksOf(media).filter((track) => feedsOf(media).some((feed) => feed.streamIndex === track.streamIndex));
}

export const recordingSchema = mediaSchema.extend({
  /** A hash of the content and the chosen tracks: the same under any file name. */
  id: z.string(),
  /** The absolute path of the video, or else of the audio. */
  file: z.string(),
  /** The name to show people. */
  name: z.string(),
});
export type Recording = z.infer<typeof recordingSchema>;

export interface Size {
  width: number;
  height: number;
}

export interface Frame {
  /** When the frame is really shown, not when it was asked for. */
  timeSec: number;
  jpeg: Buffer;
}

/** The rate of all decoded sound: mono, 16-bit. */
export const SAMPLE_RATE = 16_000;

export const secondsIn = (sounds: Float32Array[]): number =>
  sounds.reduce((sum, { length }) => sum + length, 0) / SAMPLE_RATE;

export function isTranscriptAlone({ video, audio }: Pick<Media, 'video' | 'audio'>): boolean {
  return !video && !audio;
}
