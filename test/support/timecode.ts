import { rm, writeFile } from 'node:fs/promises';
import { extname } from 'node:path';
import sharp from 'sharp';
import type { Span } from '../../src/domain/time.js';
import { ffmpeg } from './generate.js';

/*
 * A frame is a grid of 6 by 3 blocks: 17 show its number in binary, and the last is red during the event.
 * The tone's pitch rises in a step each second and starts again every TONE_PERIOD_SEC.
 */
const [COLUMNS, ROWS, BITS] = [6, 3, 17];
const FRAMES_PER_SEC = 4;
const TONE_RATE = 8000;
const [BASE_HZ, STEP_HZ] = [300, 4];
export const TONE_PERIOD_SEC = 800;

const H264 = ['-c:v', 'libx264', '-preset', 'ultrafast', '-sc_threshold', '0'];
const AAC = ['-c:a', 'aac', '-aac_coder', 'fast', '-b:a', '20k'];
const MP3 = ['-c:a', 'libmp3lame', '-compression_level', '9'];
const OPUS = ['-c:a', 'libopus', '-compression_level', '0'];
const CODECS = {
  '.mp4': [...H264, ...AAC],
  '.mov': [...H264, ...AAC],
  '.m4a': AAC,
  '.mkv': [...H264, '-c:a', 'flac'],
  '.ts': [...H264, ...AAC],
  '.flv': [...H264, ...AAC],
  '.avi': ['-c:v', 'mpeg4', '-q:v', '4', '-sc_threshold', '1000000000', ...MP3],
  '.webm': ['-c:v', 'libvpx', '-deadline', 'realtime', '-cpu-used', '8', ...OPUS],
  '.wmv': ['-c:v', 'wmv2', '-q:v', '4', '-c:a', 'wmav2', '-b:a', '32k'],
  '.mp3': MP3,
  '.opus': OPUS,
};
const SOUND_ONLY = ['.m4a', '.mp3', '.opus', '.wav', '.flac', '.aac', '.ogg'];

interface Options {
  durationSec: number;
  keyframeEverySec?: number;
  /** The container's first timestamp. The picture and the tone still count from 0. */
  startSec?: number;
  audio?: boolean;
  video?: boolean;
  event?: Span;
  /** Further ffmpeg output options, which override the usual ones. */
  outputOptions?: string[];
}

/** Makes a recording whose picture and sound both tell the time. Its extension sets the container. */
export async function makeTimecodeVideo(path: string, options: Options) {
  const { durationSec, keyframeEverySec = 5, startSec = 0, audio = true, event, outputOptions = [] } = options;
  const video = options.video ?? !SOUND_ONLY.includes(extname(path));
  const tonePath = `${path}.tone`;
  if (audio) await writeFile(tonePath, tone(durationSec));
  const pictureInput = ['-f', 'rawvideo', '-pix_fmt', 'rgb24', '-s', `${COLUMNS}x${ROWS}`, '-r', `${FRAMES_PER_SEC}`];
  const pictureOutput = ['-vf', 'scale=96:48:flags=neighbor', '-pix_fmt', 'yuv420p'];
  try {
    await ffmpeg(
      [
        ...(video ? [...pictureInput, '-i', 'pipe:0'] : []),
        ...(audio ? ['-f', 's16le', '-ar', `${TONE_RATE}`, '-ac', '1', '-i', `file:${tonePath}`] : []),
        ...(video ? [...pictureOutput, '-g', `${Math.round(keyframeEverySec * FRAMES_PER_SEC)}`] : []),
        ...(CODECS[extname(path)] ?? []),
        // At this rate the encoder's lead-in, which some containers cannot hide, is short enough not to matter.
        ...(audio && ['.ts', '.flv', '.avi', '.aac'].includes(extname(path)) ? ['-ar', '22050'] : []),
        ...['-threads', '1', '-output_ts_offset', `${startSec}`, ...outputOptions, `file:${path}`],
      ],
      video ? pictures(durationSec, event) : undefined,
    );
  } finally {
    await rm(tonePath, { force: true });
  }
  return path;
}

function pictures(durationSec: number, event?: Span) {
  const frameBytes = COLUMNS * ROWS * 3;
  const count = Math.ceil(durationSec * FRAMES_PER_SEC);
  const rgb = Buffer.alloc(count * frameBytes);
  for (let frame = 0; frame < count; frame++) {
    const at = frame * frameBytes;
    for (let bit = 0; bit < BITS; bit++) if ((frame >> bit) & 1) rgb.fill(255, at + bit * 3, at + bit * 3 + 3);
    const sec = frame / FRAMES_PER_SEC;
    if (event && sec >= event.start && sec < event.end) rgb[at + BITS * 3] = 255;
  }
  return rgb;
}

function tone(durationSec: number) {
  const wave = Int16Array.from({ length: TONE_RATE }, (_, i) => 12_000 * Math.sin((2 * Math.PI * i) / TONE_RATE));
  const samples = new Int16Array(Math.round(durationSec * TONE_RATE));
  for (let i = 0; i < samples.length; i++) {
    const hertz = BASE_HZ + STEP_HZ * (Math.floor(i / TONE_RATE) % TONE_PERIOD_SEC);
    samples[i] = wave[((i % TONE_RATE) * hertz) % TONE_RATE];
  }
  return Buffer.from(samples.buffer);
}

async function blocksOf(image: Buffer) {
  const { data, info } = await sharp(image).removeAlpha().raw().toBuffer({ resolveWithObject: true });
  return Array.from({ length: COLUMNS * ROWS }, (_, block) => {
    const x = Math.floor((((block % COLUMNS) + 0.5) * info.width) / COLUMNS);
    const y = Math.floor(((Math.floor(block / COLUMNS) + 0.5) * info.height) / ROWS);
    return data.subarray((y * info.width + x) * 3);
  });
}

/** When the frame first appears. It stays for a quarter of a second. */
export async function readFrameTime(jpeg: Buffer) {
  const bits = (await blocksOf(jpeg)).slice(0, BITS);
  return bits.reduce((sum, [, green], bit) => sum + (green > 127 ? 2 ** bit : 0), 0) / FRAMES_PER_SEC;
}

export async function showsEvent(jpeg: Buffer) {
  const [red, green] = (await blocksOf(jpeg))[BITS];
  return red > 150 && green < 100;
}

/**
 * The time, modulo TONE_PERIOD_SEC and to within half a second, that 16 kHz sound tells at `offsetSec`; NaN in silence.
 * It listens for 0.1 s from there, and answers with the middle of the second that it hears.
 */
export function readToneTime(pcm: Buffer, offsetSec: number) {
  const first = Math.round(offsetSec * 16_000);
  const count = Math.min(1600, pcm.length / 2 - first);
  const samples = Float64Array.from(
    { length: Math.max(0, count) },
    (_, i) => pcm.readInt16LE((first + i) * 2) * Math.sin((Math.PI * i) / count) ** 2,
  );
  let best = { sec: Number.NaN, power: (count * 300) ** 2 };
  for (let second = 0; second < TONE_PERIOD_SEC; second++) {
    // Goertzel's algorithm: the power at one pitch.
    const factor = 2 * Math.cos((2 * Math.PI * (BASE_HZ + STEP_HZ * second)) / 16_000);
    let last = 0;
    let beforeLast = 0;
    for (const sample of samples) {
      const next = sample + factor * last - beforeLast;
      beforeLast = last;
      last = next;
    }
    const power = last ** 2 + beforeLast ** 2 - factor * last * beforeLast;
    if (power > best.power) best = { sec: second + 0.5, power };
  }
  return best.sec;
}
