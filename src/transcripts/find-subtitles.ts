import { readdir } from 'node:fs/promises';
import { basename, dirname, extname, join } from 'node:path';
import { codeOf, InputError } from '../domain/errors.js';
import type { Passage } from '../domain/passage.js';
import type { Media, Track } from '../domain/recording.js';
import { clampSpan, formatClock, lengthOf, roundSec } from '../domain/time.js';
import { DOCUMENT_EXTENSIONS, SUBTITLE_EXTENSIONS, TRANSCRIPT_EXTENSIONS } from '../domain/transcript-names.js';
import { type PackedWarnings, packWarnings, type Warning } from '../domain/warnings.js';
import { hashOf } from '../files/hash.js';
import { type Job, type MediaWorkContext, runFfmpeg } from '../media/ffmpeg.js';
import { progressLog, REPORT_PROGRESS } from '../media/tool-output.js';
import { ifUnchanged } from '../media/unchanged.js';
import type { SpokenLine } from './formats/cues.js';
import { transcriptPathOf } from './transcript-alone.js';

/** Labels in a file's name, besides a language, that still mean "what is said". */
const SPEECH_LABELS = ['cc', 'sdh', 'default', 'auto', 'captions', 'subtitles', 'transcript'];
/** A cue with no length is still text that someone said. */
const MIN_CUE_SEC = 0.01;
const MIN_SPOKEN_SHARE = 0.05;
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

/** The given file, else subtitles beside the recording, else a text track inside it, else a transcript beside it. */
export async function findSubtitles(
  media: Media,
  given: string | undefined,
  work: SubtitleWork,
): Promise<Subtitles | undefined> {
  const warnings: Warning[] = [];
  const named = given ?? transcriptPathOf(media);
  const track = media.subtitleTrack ?? (media.video?.closedCaptions ? media.video : undefined);
  const paths =
    named === undefined ? await filesBeside(media, track ? SUBTITLE_EXTENSIONS : TRANSCRIPT_EXTENSIONS) : [named];
  for (const [i, path] of paths.entries()) {
    try {
      const notes: Warning[] = [];
      const passages = await readFile(path, media, notes, work);
      if (named === undefined && isDocument(path) && isOutline(passages)) continue;
      warnings.push(...notes);
      if (paths.slice(i + 1).some((other) => !isDocument(other))) {
        warnings.push({
          code: 'several_subtitle_files',
          message: `Of several subtitle files, ${basename(path)} was used; choose another with --subtitles.`,
        });
      }
      return { key: hashOf(passages), read: async () => ({ passages, ...packWarnings(warnings) }) };
    } catch (error) {
      if (named !== undefined || !(error instanceof InputError)) throw error;
      // Notes and metadata are often named for their recording too.
      if (isDocument(path) && error instanceof (await import('./formats/cues.js')).UnknownFormatError) continue;
      warnings.push({ code: 'subtitles_left_out', message: `A subtitle file was left out. ${error.message}` });
    }
  }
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

/** A list of chapters has times too, but its words would fill only a sliver of them. */
function isOutline(passages: Passage[]): boolean {
  const spokenSec = passages.reduce((sum, passage) => sum + lengthOf(passage), 0);
  return spokenSec < MIN_SPOKEN_SHARE * ((passages.at(-1)?.end ?? 0) - (passages[0]?.start ?? 0));
}

function isDocument(path: string): boolean {
  return DOCUMENT_EXTENSIONS.includes(extname(path).toLowerCase());
}

/** Best first: subtitles before documents; those with no language in their name, then English ones. */
async function filesBeside(media: Media, extensions: string[]): Promise<string[]> {
  const found: { path: string; rank: number }[] = [];
  for (const path of new Set([media.video?.path, media.audio?.path])) {
    if (path === undefined) continue;
    const own = basename(path).normalize().toLowerCase();
    const prefixes = [`${own}.`, `${basename(own, extname(own))}.`];
    for (const name of await namesIn(dirname(path))) {
      const folded = name.normalize().toLowerCase();
      const prefix = prefixes.find((one) => folded.startsWith(one));
      if (!prefix || !extensions.includes(extname(folded))) continue;
      const labels = folded.slice(prefix.length).split('.').slice(0, -1);
      if (!labels.every((label) => SPEECH_LABELS.includes(label) || isLanguage(label))) continue;
      const language = labels.length === 0 ? 0 : /^eng?\b/.test(labels[0] ?? '') ? 1 : 2;
      const rank = (isDocument(name) ? 3 + DOCUMENT_EXTENSIONS.indexOf(extname(folded)) * 3 : 0) + language;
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

async function readFile(path: string, media: Media, warnings: Warning[], work: SubtitleWork): Promise<Passage[]> {
  const file = await (await import('./transcript-file.js')).readTranscriptFile(path, work);
  const cues = file.lines;
  warnings.push(...file.warnings);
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
