import { readdir } from 'node:fs/promises';
import { basename, dirname, extname, join } from 'node:path';
import { codeOf, InputError } from '../domain/errors.js';
import type { Passage } from '../domain/passage.js';
import type { Media, Track } from '../domain/recording.js';
import { clampSpan, formatClock, lengthOf, roundSec } from '../domain/time.js';
import { type PackedWarnings, packWarnings, type Warning } from '../domain/warnings.js';
import { hashOf } from '../files/hash.js';
import { readTextFile } from '../files/text-file.js';
import { type Job, type MediaWorkContext, runFfmpeg } from '../media/ffmpeg.js';
import { progressLog, REPORT_PROGRESS } from '../media/tool-output.js';
import { ifUnchanged } from '../media/unchanged.js';
import type { SpokenLine } from './formats/cues.js';

const EXTENSIONS = ['.srt', '.vtt', '.ass', '.ssa'];
/** Labels in a file's name, besides a language, that still mean "what is said". */
const SPEECH_LABELS = ['cc', 'sdh', 'default', 'auto', 'captions', 'subtitles', 'transcript'];
/** A cue with no length is still text that someone said. */
const MIN_CUE_SEC = 0.01;
/** Raise it when the same track comes to give other passages. */
const TRACK_VERSION = 2;

interface Subtitles {
  /** Changes when the subtitles do. */
  key: string;
  read(): Promise<{ passages: Passage[] } & PackedWarnings>;
}

interface SubtitleWork extends MediaWorkContext {
  /** Of a subtitle file. Detected if absent. */
  encoding?: string;
}

/** The given file, else one beside the recording, else a text track inside it. */
export async function findSubtitles(
  media: Media,
  given: string | undefined,
  work: SubtitleWork,
): Promise<Subtitles | undefined> {
  const warnings: Warning[] = [];
  const paths = given === undefined ? await filesBeside(media) : [given];
  for (const [i, path] of paths.entries()) {
    try {
      const passages = await readFile(path, media, warnings, work);
      if (i < paths.length - 1) {
        warnings.push({
          code: 'several_subtitle_files',
          message: `Of several subtitle files, ${basename(path)} was used; choose another with --subtitles.`,
        });
      }
      return { key: hashOf(passages), read: async () => ({ passages, ...packWarnings(warnings) }) };
    } catch (error) {
      if (given !== undefined || !(error instanceof InputError)) throw error;
      warnings.push({ code: 'subtitles_left_out', message: `A subtitle file was left out. ${error.message}` });
    }
  }
  const track = media.subtitleTrack ?? (media.video?.closedCaptions ? media.video : undefined);
  if (!track)
    return warnings.length > 0
      ? { key: hashOf([]), read: async () => ({ passages: [], ...packWarnings(warnings) }) }
      : undefined;
  return {
    key: hashOf([track.sizeBytes, track.streamIndex, track.codec, TRACK_VERSION]),
    async read() {
      const all = [...warnings];
      const passages = await ifUnchanged(media, readEmbedded(track, media, all, work));
      return { passages, ...packWarnings(all) };
    },
  };
}

/** Best first: those with no language in their name, then English ones. */
async function filesBeside(media: Media): Promise<string[]> {
  const found: { path: string; rank: number }[] = [];
  for (const path of new Set([media.video?.path, media.audio?.path])) {
    if (path === undefined) continue;
    const own = basename(path).normalize().toLowerCase();
    const prefixes = [`${own}.`, `${basename(own, extname(own))}.`];
    for (const name of await namesIn(dirname(path))) {
      const folded = name.normalize().toLowerCase();
      const prefix = prefixes.find((one) => folded.startsWith(one));
      if (!prefix || !EXTENSIONS.includes(extname(folded))) continue;
      const labels = folded.slice(prefix.length).split('.').slice(0, -1);
      if (!labels.every((label) => SPEECH_LABELS.includes(label) || isLanguage(label))) continue;
      const rank = labels.length === 0 ? 0 : /^eng?\b/.test(labels[0] ?? '') ? 1 : 2;
      found.push({ path: join(dirname(path), name), rank });
    }
  }
  return [...new Set(found.sort((a, b) => a.rank - b.rank).map(({ path }) => path))];
}

async function namesIn(folder: string): Promise<string[]> {
  try {
    return (await readdir(folder)).sort();
  } catch (error) {
    // A folder may let its files be read and still not be listed.
    if (['EACCES', 'EPERM', 'ENOENT'].includes(codeOf(error) ?? '')) return [];
    throw error;
  }
}

function isLanguage(label: string): boolean {
  const code = /^([a-z]{2,3})(?:[-_][a-z\d]{2,8})*$/.exec(label)?.[1];
  return (
    code !== undefined && new Intl.DisplayNames('en', { type: 'language', fallback: 'none' }).of(code) !== undefined
  );
}

async function readFile(
  path: string,
  media: Media,
  warnings: Warning[],
  { limits, encoding }: SubtitleWork,
): Promise<Passage[]> {
  const file = await readTextFile(path, { megabytes: limits.max_subtitle_mb, key: 'limits.max_subtitle_mb' }, encoding);
  const cues = await cuesOf(file.text, path);
  if (cues.length === 0) throw new InputError(`${path} holds no subtitles. Check that it is the right file.`);
  if (file.warning) warnings.push(file.warning);
  const lateCount = cues.filter((cue) => cue.start >= media.durationSec).length;
  if (lateCount > 0) {
    warnings.push({
      code: 'subtitles_left_out',
      message:
        `${lateCount} of the ${cues.length} cues in ${basename(path)} start after the recording ends at ` +
        `${formatClock(media.durationSec)}, and were left out. Check that the two belong together.`,
    });
  }
  return toPassages(cues, 0, media);
}

async function readEmbedded(
  track: Track,
  media: Media,
  warnings: Warning[],
  work: MediaWorkContext,
): Promise<Passage[]> {
  const log = progressLog();
  const name = `The subtitle track of ${basename(track.path)}`;
  const chunks: Buffer[] = [];
  let bytes = 0;
  try {
    for await (const chunk of runFfmpeg(extraction(track, track === media.video), log, work)) {
      chunks.push(chunk);
      bytes += chunk.length;
      if (bytes > work.limits.max_subtitle_mb * 2 ** 20) {
        throw new InputError(`${name} is larger than limits.max_subtitle_mb (${work.limits.max_subtitle_mb} MB).`);
      }
    }
    if (log.failed)
      warnings.push({ code: 'subtitles_left_out', message: `${name} could not be read to its end: ${log.summary}.` });
    return toPassages(await cuesOf(Buffer.concat(chunks).toString(), name), track.originSec, media);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    warnings.push({ code: 'subtitles_left_out', message: `Subtitles were left out. ${error.message}` });
    return [];
  }
}

function extraction(track: Track, inPicture: boolean): Job {
  const { path, format, streamIndex, codec } = track;
  // As SRT, these two would lose their speakers.
  const text = ['ass', 'webvtt'].includes(codec) ? ['-c:s', 'copy', '-f', codec] : ['-c:s', 'srt', '-f', 'srt'];
  // The discarded picture shows that ffmpeg is alive through long stretches with no captions.
  const signOfLife = ['-map', '0:0', '-c:v', 'copy', '-f', 'null', '-'];
  return {
    inputs: [{ path, options: [], captionsOf: inPicture ? { format, streamIndex } : undefined }],
    outputOptions: [
      ...['-copyts', ...REPORT_PROGRESS, ...(inPicture ? signOfLife : [])],
      ...['-map', `0:${inPicture ? 1 : streamIndex}`, '-flush_packets', '1', ...text],
    ],
  };
}

/** The parsers load only when there is something to parse. */
async function cuesOf(text: string, name: string): Promise<SpokenLine[]> {
  return (await import('./parse-transcript.js')).parseTranscript(text, name);
}

function toPassages(cues: SpokenLine[], originSec: number, media: Media): Passage[] {
  return cues.flatMap(({ start, end, text, speaker }) => {
    const timed = { start: roundSec(start - originSec), end: roundSec(Math.max(end, start + MIN_CUE_SEC) - originSec) };
    const span = clampSpan(timed, { start: 0, end: media.durationSec });
    return lengthOf(span) > 0 ? [{ ...span, text, source: 'subtitles' as const, ...(speaker && { speaker }) }] : [];
  });
}
