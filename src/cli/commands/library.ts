import { resolve } from 'node:path';
import type { Command } from 'commander';
import { InputError } from '../../domain/errors.js';
import { listNames } from '../../domain/names.js';
import { asLabel, oneLine } from '../../domain/text.js';
import { formatClock, formatSpan } from '../../domain/time.js';
import { isUrl } from '../../domain/urls.js';
import { type CommonOptions, withSonic } from '../context/context.js';
import { asAudioTrack, asCount, asTime, type SourceOptions, sourceOf, withCommon } from '../context/options.js';
import { abortOnSignal } from '../terminal/signals.js';
import { EXIT, print, remark, table } from '../terminal/terminal.js';
import { hasSourceFlags, indexOne } from '../watch/watch-index.js';
import { checkOutput, locateSource } from '../watch/watch-run.js';

interface ClipOptions extends CommonOptions, SourceOptions {
  from: number;
  to: number;
  output: string;
}

const SHOWN_ID_CHARS = 12;

export function registerLibrary(program: Command): void {
  const library = program.command('library').description('list what is indexed; rename or forget a recording');
  withCommon(library.command('list', { isDefault: true }).description('list the recordings and their sizes')).action(
    list,
  );
  const remove = library
    .command('remove')
    .description(
      'forget recordings and all that came from them, even answers from many that quote them; your own files stay',
    )
    .argument('<recordings...>', 'names, ids or paths');
  withCommon(remove).action(forget);
  const renaming = library
    .command('rename')
    .description('give a recording a name; your own file keeps its own')
    .argument('<recording>', 'its name, id or path')
    .argument('<name>');
  withCommon(renaming).action(rename);
  const corrections = library
    .command('corrections')
    .description("list the corrections of a recording's transcript")
    .argument('<recording>', 'its name, id or path')
    .option('--remove <id>', 'remove this one first');
  withCommon(corrections).action(listCorrections);

  const clip = program
    .command('clip')
    .description('cut a moment out of a recording')
    .argument('<file>', 'a recording, or its name or id in the library')
    .requiredOption('--from <time>', 'where the clip starts', asTime)
    .requiredOption('--to <time>', 'where it ends', asTime)
    .requiredOption('--output <file>', 'its extension sets the format, such as .mp4, .webm or .mp3')
    .option('--audio <file>', "sound that replaces the video's")
    .option('--video-track <n>', 'which video track, counted from 1', asCount)
    .option('--audio-track <n>', 'which audio track, counted from 1, or "all"', asAudioTrack);
  withCommon(clip).action(cut);
}

function formatBytes(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${(bytes / 1000 ** power).toFixed(power > 1 ? 1 : 0)} ${['B', 'kB', 'MB', 'GB', 'TB'][power]}`;
}

function list(options: CommonOptions): Promise<void> {
  return withSonic(options, async ({ sonic: { library } }) => {
    const recordings = [];
    for (const info of await library.list()) recordings.push({ ...info, size_bytes: await library.sizeOf(info.id) });
    const rows = recordings.map(({ id, name, duration_seconds, size_bytes, sources, complete }) => [
      id.slice(0, SHOWN_ID_CHARS),
      asLabel(name, 48),
      formatClock(duration_seconds),
      formatBytes(size_bytes),
      `${sources.join(', ').replace('_', ' ') || 'nothing'}${complete ? '' : ' (in part)'}`,
    ]);
    print(options, recordings, () =>
      rows.length > 0
        ? table(['ID', 'NAME', 'LENGTH', 'STORED', 'INDEXED'], rows)
        : 'Nothing is indexed yet. Start with `sonic index FILE`.',
    );
  });
}

function rename(recording: string, name: string, options: CommonOptions): Promise<void> {
  return withSonic(options, async ({ sonic: { library } }) => {
    const before = await library.find(recording);
    const after = await library.rename(before.id, name);
    print(options, after, () => `${oneLine(before.name)} is now ${oneLine(after.name)}.`);
  });
}

function listCorrections(recording: string, options: CommonOptions & { remove?: string }): Promise<void> {
  return withSonic(options, async ({ sonic: { library } }) => {
    const { id, name } = await library.find(recording);
    if (options.remove !== undefined) await library.removeCorrection(id, options.remove);
    const corrections = await library.corrections(id);
    const blocks = corrections.map(
      (one) =>
        `${one.id}  ${formatSpan(one)}  ${one.source}${one.applied ? '' : '  (not applied)'}\n` +
        `  - ${oneLine(one.heard)}\n  + ${oneLine(one.text)}`,
    );
    print(options, corrections, () => blocks.join('\n') || `${oneLine(name)} has no corrections.`);
  });
}

function forget(names: string[], options: CommonOptions): Promise<void> {
  return withSonic(options, async ({ sonic: { library } }) => {
    // All are found before the first is removed, so that a slip in one name changes nothing.
    const found = await library.findIds(names);
    const recordings = await Promise.all([...new Set(found)].map((id) => library.get(id)));
    for (const { id, name } of recordings) {
      const shared = await library.sharedRunsOf(id);
      await library.remove(id);
      if (!options.json) console.log(`Forgot ${oneLine(name)}.`);
      if (shared.length > 0) remark(`Answers from many recordings that drew on it went too: ${listNames(shared)}.`);
    }
    print(options, { removed: recordings.map(({ id }) => id) }, () => '');
  });
}

function cut(file: string, options: ClipOptions): Promise<void> {
  const { from: start, to: end } = options;
  if (end <= start) throw new InputError(`--to (${formatClock(end)}) must be after --from (${formatClock(start)}).`);
  checkOutput(options.output);
  const output = resolve(options.output);
  return withSonic(options, async (context) => {
    const { sonic, progress } = context;
    const files = await locateSource(context, sourceOf(file, options), output);
    // By its id, a recording is not probed again, and errors give its name.
    let id = hasSourceFlags(options) ? undefined : await sonic.library.locator().idInPlaceOf(file);
    // It takes a run to download, and subtitles are the least that one can index.
    if (isUrl(file) || isUrl(options.audio))
      id = (await indexOne(context, { ...files, sources: ['subtitles'] })).recording_id;
    context.onInterrupt(undefined);
    const source = id ?? files;
    // Stopping ffmpeg, and not the process, lets the half-written file be removed.
    const stop = new AbortController();
    abortOnSignal(stop, ['SIGINT']);
    try {
      const span = await sonic.playback.clip(source, { start, end }, output, stop.signal);
      progress.clear();
      print(options, { output, ...span }, () => `Wrote ${formatSpan(span)} to ${oneLine(options.output)}.`);
    } catch (error) {
      if (!stop.signal.aborted) throw error;
      process.exitCode = EXIT.interrupted;
    }
  });
}
