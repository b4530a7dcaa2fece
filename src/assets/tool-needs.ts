export type Tool = 'ffmpeg' | 'ffprobe' | 'temporal';

/** Names that must stand in one of a tool's own lists. */
export interface Need {
  /** For people: "it lacks the {kind} zscale". */
  kind: string;
  /** Make the tool print the list. */
  args: string[];
  /** Captures each name in the list, or several joined by commas. */
  entry: RegExp;
  /** `a|b` is met by either. */
  names: string[];
}

export interface ToolNeeds {
  versionArgs: string[];
  oldestVersion?: string;
  lists: Need[];
}

/** The pinned release. An older one cannot be trusted with a database that this one wrote. */
export const TEMPORAL_VERSION = '1.9.1';

const words = (text: string): string[] => text.trim().split(/\s+/);

/** Demuxers that read one file and nothing else. Playlists, concat lists and image patterns are left out. */
export const DEMUXERS = words(`
  mov matroska avi asf flv live_flv mpegts mpeg mpegvideo ogg mxf dv rm wtv nut ivf yuv4mpegpipe gif apng
  mp3 aac loas ac3 eac3 dts truehd flac wav w64 aiff caf au amr ape wv tta mpc mpc8 dsf dss voc`);

/** The decoder named `av1` works only with a graphics card. */
const DECODERS = words(`
  h264 hevc vp8 vp9 libdav1d|libaom-av1 mpeg2video mpeg4 aac mp3|mp3float ac3 eac3 opus|libopus vorbis flac pcm_s16le`);

/** Before 4.0 this way of logging, which every run uses, is refused. */
const QUIET = ['-hide_banner', '-loglevel', 'repeat+level+warning'];

const components = (kind: string, names: string[]): Need => ({
  kind,
  args: [...QUIET, `-${kind}s`],
  // A column of flags comes first. In the lists of formats it has gaps, and `d` marks a device.
  entry: /^ [A-Z. ]{2,6}d? +([\w,-]+) /gm,
  names,
});
const options = (names: string): Need => ({
  kind: 'option',
  args: [...QUIET, '-h', 'full'],
  entry: /^ *(-[\w-]+)/gm,
  names: words(names),
});
const flags = (command: string, names: string): Need => ({
  kind: 'flag',
  args: words(command),
  entry: /^ +(?:-\w, )?(--[\w-]+)/gm,
  names: words(names),
});

/** All that Sonic asks of each tool. A test compares these lists with the code that runs the tools. */
export const TOOL_NEEDS: Record<Tool, ToolNeeds> = {
  ffmpeg: {
    versionArgs: ['-version'],
    lists: [
      options(`
        -ac -accurate_seek -af -allow_raw_vfw -avoid_negative_ts -b -c -cluster_size_limit -cluster_time_limit -copyts
        -cpu-used -crf -deadline -discard -enc_time_base -f -filter_complex -filter_threads -flush_packets
        -format_whitelist -fps_mode -frames -hide_banner -huffman -itsoffset -live -loglevel -map -map_chapters -map_metadata
        -max_error_rate -max_pixels -movflags -preset -progress -protocol_whitelist -q -resync_size
        -seek_timestamp -skip_frame -ss -stats -stdin -threads -vf -write_crc32 -y`),
      components(
        'filter',
        // ffmpeg itself adds the last three, to turn a picture upright.
        words(`
          aformat amix aresample asetpts atrim format fps movie scale select setpts setsar settb tonemap tpad
          trim yadif zscale hflip transpose vflip`),
      ),
      components('encoder', words('aac flac libmp3lame libopus libvpx-vp9 libx264 mjpeg pcm_s16le rawvideo srt')),
      components('decoder', [...DECODERS, ...words('cc_dec mov_text ssa subrip text')]),
      components('muxer', words('ass flac matroska mov mp3 mp4 null ogg srt wav webm webvtt')),
      components('demuxer', [...DEMUXERS, 'lavfi']),
      { kind: 'protocol', args: [...QUIET, '-protocols'], entry: /^ +(\w+)$/gm, names: ['file', 'pipe'] },
    ],
  },
  ffprobe: {
    versionArgs: ['-version'],
    lists: [
      options(`
        -format_whitelist -loglevel -max_pixels -of -protocol_whitelist -read_intervals -resync_size -show_chapters
        -show_entries -show_format -show_streams -skip_frame`),
      components('decoder', DECODERS),
      components('demuxer', DEMUXERS),
    ],
  },
  temporal: {
    versionArgs: ['--version'],
    oldestVersion: TEMPORAL_VERSION,
    lists: [
      flags(
        'server start-dev --help',
        `--db-filename --dynamic-config-value --ip --port --search-attribute
        --sqlite-pragma --ui-disable-news-fetch --ui-port`,
      ),
      flags('operator namespace update --help', '--retention'),
      flags('options', '--address --disable-config-file --log-level --namespace'),
    ],
  },
};
