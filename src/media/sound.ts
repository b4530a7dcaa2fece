import { type AudioTrack, audioTracksOf, type Feed, feedsOf, type Media, SAMPLE_RATE } from '../domain/recording.js';
import { lengthOf, mergeSpans, type Span } from '../domain/time.js';
import { damageWithin, decodeTrack, inputAt, presentPart, ptsFrom, seekMarginsSec } from './decode.js';
import type { MediaWorkContext } from './ffmpeg.js';
import type { MatroskaBlock } from './matroska.js';
import { mixDown } from './mix-down.js';
import { type Piece, readPieces } from './resumable-reader.js';
import { ToolLog } from './tool-output.js';
import { ifUnchanged } from './unchanged.js';

const SAMPLE_BYTES = 2;
/** Containers round their timestamps. Sound that is off by less than this is joined without a seam. */
const JITTER_SAMPLES = 0.04 * SAMPLE_RATE;
/** Most decoders need some sound before the first that they get right. */
const WARM_UP_SEC = 0.5;
const MIN_DAMAGE_SEC = 0.5;
const FIRST_SKIP_SEC = 2;

/** Unbroken sound. */
type Run = Span & { data: Buffer };

const samplesIn = (sec: number): number => Math.round(sec * SAMPLE_RATE);

/** The bytes of one sample of every channel. */
const frameBytesOf = ({ channels = 1 }: AudioTrack): number => channels * SAMPLE_BYTES;

/** Mono 16-bit sound whose first sample is at `span.start`. Gaps are silent; it stops where the track does. */
export async function readSound(
  media: Media,
  span: Span,
  work: MediaWorkContext,
): Promise<{ pcm: Buffer; damaged: Span[] }> {
  const { sounds, damaged } = await readFeeds(media, feedsOf(media), span, work);
  const { buffer, byteOffset, byteLength } = mixDown(sounds);
  return { pcm: Buffer.from(buffer, byteOffset, byteLength), damaged };
}

/** The same for each feed by itself. A track is decoded once, however many of them it holds. */
export async function readFeeds(
  media: Media,
  feeds: Feed[],
  span: Span,
  work: MediaWorkContext,
): Promise<{ sounds: Int16Array[]; damaged: Span[] }> {
  const decoded = new Map<number, Int16Array[]>();
  const lost: Span[] = [];
  for (const track of audioTracksOf(media)) {
    if (!feeds.some(({ streamIndex }) => streamIndex === track.streamIndex)) continue;
    const { pcm, damaged } = await ifUnchanged(media, assemble(media, track, span, work));
    decoded.set(track.streamIndex, channelsOf(pcm, track.channels ?? 1));
    lost.push(...damaged);
  }
  const sounds = feeds.map(({ streamIndex, channels }) =>
    mixDown((decoded.get(streamIndex) ?? []).filter((_, channel) => channels?.includes(channel) ?? true)),
  );
  return { sounds, damaged: mergeSpans(lost) };
}

/** A feed for each of the track's channels. */
export function channelFeedsOf({ streamIndex, channels = 1 }: AudioTrack): Feed[] {
  return Array.from({ length: channels }, (_, channel) => ({ streamIndex, channels: [channel] }));
}

function channelsOf(pcm: Buffer, count: number): Int16Array[] {
  const interleaved = new Int16Array(pcm.buffer, pcm.byteOffset, pcm.length / SAMPLE_BYTES);
  if (count === 1) return [interleaved];
  return Array.from({ length: count }, (_, channel) => {
    const samples = new Int16Array(interleaved.length / count);
    for (let i = 0; i < samples.length; i++) samples[i] = interleaved[i * count + channel] as number;
    return samples;
  });
}

async function assemble(
  media: Media,
  track: AudioTrack,
  span: Span,
  work: MediaWorkContext,
): Promise<{ pcm: Buffer; damaged: Span[] }> {
  const first = samplesIn(span.start);
  const pcm = Buffer.alloc(Math.max(0, samplesIn(Math.min(span.end, track.endSec)) - first) * frameBytesOf(track));
  const present = presentPart(track, span);
  if (lengthOf(present) <= 0) return { pcm, damaged: damageWithin(span, media, track, []) };

  const pieces = await readPieces(
    {
      key: JSON.stringify([track, work.limits]),
      durationSec: media.durationSec,
      open: (startSec, tapeTask) => decodeSound(track, startSec, tapeTask),
    },
    present,
    work,
  );
  const gaps: Span[] = [];
  let heardSec = Math.min(present.start, pieces[0]?.start ?? Infinity);
  for (const { start, end, data, errorCount } of pieces) {
    const offset = (samplesIn(start) - first) * frameBytesOf(track);
    if (offset < pcm.length && -offset < data.length) data.copy(pcm, Math.max(0, offset), Math.max(0, -offset));
    // A gap with no error is a pause in the recording.
    if (errorCount > 0 && start - heardSec >= MIN_DAMAGE_SEC) gaps.push({ start: heardSec, end: start });
    heardSec = Math.max(heardSec, end);
  }
  return { pcm, damaged: damageWithin(span, media, track, gaps) };
}

/** Reads on past damage that stops ffmpeg. An empty last piece makes sound lost at the very end show as a gap. */
async function* decodeSound(track: AudioTrack, startSec: number, work: MediaWorkContext): AsyncGenerator<Piece[]> {
  const log = new ToolLog();
  let reachedSec = -Infinity;
  for (let fromSec = startSec, skipSec = FIRST_SKIP_SEC; fromSec < track.endSec; ) {
    const before = { reachedSec, errorCount: log.errorCount };
    for await (const runs of decodeRuns(track, fromSec, log, work)) {
      const fresh = runs.filter((run) => run.end > reachedSec);
      reachedSec = fresh.at(-1)?.end ?? reachedSec;
      yield fresh.map((run) => ({ ...run, errorCount: log.errorCount }));
    }
    if (log.errorCount === before.errorCount) break;
    skipSec = reachedSec > before.reachedSec ? FIRST_SKIP_SEC : skipSec * 2;
    fromSec = Math.max(fromSec, reachedSec) + skipSec;
  }
  yield [{ start: track.endSec, end: track.endSec, data: Buffer.alloc(0), errorCount: log.errorCount }];
}

async function* decodeRuns(
  track: AudioTrack,
  startSec: number,
  log: ToolLog,
  work: MediaWorkContext,
): AsyncGenerator<Run[]> {
  const { channels = 1 } = track;
  // A broadcast can change its channels on the way, and is then brought back to those that it began with.
  const layout = channels === 1 ? 'mono' : track.layout;
  const filters = [
    `asetpts=${ptsFrom(track, 0)}`,
    `aresample=${SAMPLE_RATE}`,
    `aformat=sample_fmts=s16${layout ? `:channel_layouts=${layout}` : ''}`,
    'atrim=start=0',
    // Matroska counts milliseconds. Stretched like this, each stands for one sample.
    `asetpts=PTS*${SAMPLE_RATE / 1000}`,
  ];
  const outputOptions = ['-af', filters.join(','), ...(layout ? [] : ['-ac', String(channels)]), '-c:a', 'pcm_s16le'];
  const margins = seekMarginsSec(track).slice(0, 2);
  for (const marginSec of margins) {
    const seekSec = startSec - marginSec - WARM_UP_SEC;
    let mayRetry = marginSec !== margins.at(-1) && seekSec > (track.startSec ?? 0);
    let nextSample = -Infinity;
    for await (const blocks of decodeTrack(track, { input: inputAt(track, seekSec), outputOptions }, log, work)) {
      const runs = joinBlocks(blocks, nextSample, frameBytesOf(track));
      if (mayRetry && (runs[0]?.start ?? 0) > startSec) break;
      mayRetry = false;
      nextSample = samplesIn(runs.at(-1)?.end ?? 0);
      yield runs;
    }
    if (!mayRetry) return;
  }
}

/** Joins blocks into unbroken runs. `nextSample` is where the sound before them ended. */
function joinBlocks(blocks: MatroskaBlock[], nextSample: number, frameBytes: number): Run[] {
  const runs: { first: number; parts: Buffer[] }[] = [];
  let expected = nextSample;
  for (const { timestampMs: sample, data } of blocks) {
    const follows = Math.abs(sample - expected) <= JITTER_SAMPLES;
    if (!follows) expected = sample;
    if (!follows || runs.length === 0) runs.push({ first: expected, parts: [] });
    runs.at(-1)?.parts.push(data);
    expected += data.length / frameBytes;
  }
  return runs.map(({ first, parts }) => {
    const data = Buffer.concat(parts);
    return { start: first / SAMPLE_RATE, end: (first + data.length / frameBytes) / SAMPLE_RATE, data };
  });
}

export function toWav(pcm: Buffer): Buffer {
  const header = Buffer.alloc(44);
  header.write('RIFF', 0);
  header.writeUInt32LE(36 + pcm.length, 4);
  header.write('WAVEfmt ', 8);
  header.writeUInt32LE(16, 16); // Size of the format chunk
  header.writeUInt16LE(1, 20); // Plain PCM
  header.writeUInt16LE(1, 22); // Channels
  header.writeUInt32LE(SAMPLE_RATE, 24);
  header.writeUInt32LE(SAMPLE_RATE * SAMPLE_BYTES, 28);
  header.writeUInt16LE(SAMPLE_BYTES, 32);
  header.writeUInt16LE(SAMPLE_BYTES * 8, 34);
  header.write('data', 36);
  header.writeUInt32LE(pcm.length, 40);
  return Buffer.concat([header, pcm]);
}
