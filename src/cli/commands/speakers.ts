import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import type { Speaker } from '../../client/index.js';
import { parseName } from '../../domain/names.js';
import { oneLine } from '../../domain/text.js';
import { formatClock } from '../../domain/time.js';
import { isUrl, showUrl } from '../../domain/urls.js';
import { type CommandContext, type CommonOptions, withSonic } from '../context/context.js';
import { type SourceOptions, withCommon, withSource } from '../context/options.js';
import { print, table } from '../terminal/terminal.js';
import { givenOrLastSource, hasSourceFlags, indexOne } from '../watch/watch-index.js';

type SpeakersOptions = CommonOptions & SourceOptions;

const FILE = 'a recording or a transcript, or its id or name in the library';

export function registerSpeakers(program: Command): void {
  const speakers = program.command('speakers').description('list who speaks in a recording; name or merge them');
  speakers.addHelpText(
    'after',
    '\nExamples:\n  sonic speakers meeting.mp4\n  sonic speakers rename meeting.mp4 "Speaker 1" "Ann Lee"',
  );
  const listing = speakers
    .command('list', { isDefault: true })
    .description('list the speakers with their talking time (the default)')
    .argument('<file>', FILE);
  withCommon(withSource(listing)).action(list);
  const renaming = speakers
    .command('rename')
    .description('name a speaker; if somebody has that name already, the two become one')
    .argument('<file>', FILE)
    .argument('<old>')
    .argument('<new>');
  withCommon(withSource(renaming)).action(rename);
}

/** A file is indexed first, which finds the speakers if that was never done. */
async function recordingIdOf(context: CommandContext, file: string, options: SourceOptions): Promise<string> {
  if (!existsSync(file) && !isUrl(file) && !hasSourceFlags(options)) return (await context.sonic.library.find(file)).id;
  const source = await givenOrLastSource(context, file, options);
  return (await indexOne(context, { ...source, sources: ['speech', 'subtitles'] })).recording_id;
}

function renderSpeakers(speakers: Speaker[]): string {
  const totalSec = speakers.reduce((sum, { seconds }) => sum + seconds, 0);
  const rows = speakers.map(({ name, seconds, turns }) => [
    oneLine(name),
    formatClock(Math.round(seconds)),
    `${Math.round((100 * seconds) / totalSec)}%`,
    String(turns.length),
    formatClock(turns[0]?.start ?? 0),
  ]);
  return table(['SPEAKER', 'TALKS', 'SHARE', 'TURNS', 'FIRST'], rows);
}

function list(file: string, options: SpeakersOptions): Promise<void> {
  return withSonic(options, async (context) => {
    const speakers = await context.sonic.library.speakers(await recordingIdOf(context, file, options));
    context.progress.clear();
    print(options, speakers, () =>
      speakers.length > 0 ? renderSpeakers(speakers) : `No speakers are known in ${oneLine(showUrl(file))}.`,
    );
  });
}

function rename(file: string, from: string, to: string, options: SpeakersOptions): Promise<void> {
  const name = parseName(to, 'speaker');
  return withSonic(options, async (context) => {
    const { library } = context.sonic;
    const [known] = hasSourceFlags(options) ? [] : await library.idsOfFile(file);
    const hasSpeakers = known !== undefined && (await library.speakers(known)).length > 0;
    const id = hasSpeakers ? known : await recordingIdOf(context, file, options);
    const before = await library.speakers(id);
    const speakers = await library.renameSpeaker(id, from, name);
    const change = speakers.length < before.length ? 'was merged into' : 'is now';
    context.progress.clear();
    print(options, speakers, () => `${oneLine(from)} ${change} ${name}.\n\n${renderSpeakers(speakers)}`);
  });
}
