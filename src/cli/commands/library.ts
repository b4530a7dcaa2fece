import { resolve } from 'node:path';
import type { Command } from 'commander';
import { InputError } from '../../domain/errors.js';
import { asLabel, oneLine } from '../../domain/text.js';
import { formatClock, formatSpan } from '../../domain/time.js';
import { type CommonOptions, withSonic } from '../context/context.js';
import { asAudioTrack, asCount, asTime, type SourceOptions, sourceOf, withCommon } from '../context/options.js';
import { abortOnSignal } from '../terminal/signals.js';
import { EXIT, print, table } from '../terminal/terminal.js';
import { checkOutput } from '../watch/watch-run.js';

interface ClipOptions extends CommonOptions, SourceOptions {
  from: number;
  to: number;
  output: string;
}

const SHOWN_ID_CHARS = 12;

export function registerLibrary(program: Command): void {
  const library = program.command('library').description('list what is indexed, or forget a recording');
  withCommon(library.command('list', { isDefault: true }).description('list the recordings and their sizes')).action(
    list,
  );
  const remove = library
    .command('remove')
    .description('forget recordings and all that came from them; your own files stay')
    .argument('<recordings...>', 'ids, or paths');
  withCommon(remove).action(forget);

  const clip = program
    .command('clip')
    .description('cut a moment out of a recording')
    .argument('<file>')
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

function forget(names: string[], options: CommonOptions): Promise<void> {
  return withSonic(options, async ({ sonic: { library } }) => {
    // All are found before the first is removed, so that a slip in one name changes nothing.
    const found = await Promise.all(names.map((name) => library.find(name)));
    const recordings = [...new Map(found.map((info) => [info.id, info])).values()];
    for (const { id, name } of recordings) {
      await library.remove(id);
      if (!options.json) console.log(`Forgot ${oneLine(name)}.`);
    }
    print(options, { removed: recordings.map(({ id }) => id) }, () => '');
  });
}

function cut(file: string, options: ClipOptions): Promise<void> {
  const { from: start, to: end } = options;
  if (end <= start) throw new InputError(`--to (${formatClock(end)}) must be after --from (${formatClock(start)}).`);
  checkOutput(options.output);
  const output = resolve(options.output);
  return withSonic(options, async ({ sonic, progress }) => {
    // Stopping ffmpeg, and not the process, lets the half-written file be removed.
    const stop = new AbortController();
    abortOnSignal(stop, ['SIGINT']);
    try {
      const span = await sonic.playback.clip(sourceOf(file, options), { start, end }, output, stop.signal);
      progress.clear();
      print(options, { output, ...span }, () => `Wrote ${formatSpan(span)} to ${oneLine(options.output)}.`);
    } catch (error) {
      if (!stop.signal.aborted) throw error;
      process.exitCode = EXIT.interrupted;
    }
  });
}
