import type { Size, VideoTrack } from '../domain/recording.js';

/** How decoded pictures are handed over. */
export interface Rendering {
  size: Size;
  encoding: 'jpeg' | 'rgb';
}

/** Filters that make a picture progressive, of the given size and of standard range. ffmpeg turns it upright itself. */
export function normalisingFilters(track: VideoTrack, { width, height }: Size, scaleOptions = ''): string[] {
  const deinterlace = track.interlaced ? ['yadif'] : [];
  const scale = `scale=${width}:${height}`;
  // Tone mapping works in floating point, so it comes after scaling down.
  const toneMap = track.hdrTransfer
    ? [
        scale,
        'format=yuv444p10le',
        `zscale=tin=${track.hdrTransfer}:pin=bt2020:min=bt2020nc:t=linear:p=bt2020:npl=203`,
        'format=gbrpf32le',
        'zscale=p=bt709',
        'tonemap=mobius:desat=0:peak=5',
        'zscale=t=bt709:m=bt709:r=tv',
        'format=yuv444p',
      ]
    : [];
  return [...deinterlace, ...toneMap, scale + scaleOptions, 'setsar=1'];
}

/** Output options that render each picture that `selection`, a chain of filters, lets through. */
export function renderOptions(track: VideoTrack, selection: string[], { size, encoding }: Rendering): string[] {
  const jpeg = encoding === 'jpeg';
  // JPEG readers assume the BT.601 matrix, whatever the video used.
  const filters = normalisingFilters(track, size, jpeg ? ':out_color_matrix=bt601:out_range=pc' : '');
  return [
    ...['-vf', [...selection, ...filters, `format=${jpeg ? 'yuvj420p' : 'rgb24'}`].join(',')],
    ...['-fps_mode', 'passthrough', '-enc_time_base', '1:1000', '-filter_threads', '1', '-threads', '1'],
    ...(jpeg ? ['-c:v', 'mjpeg', '-q:v', '4', '-huffman', 'default'] : ['-c:v', 'rawvideo']),
  ];
}
