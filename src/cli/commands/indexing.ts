import { writeFile } from 'node:fs/promises';
import { type Command, Option } from 'commander';
import type { IndexResult, Passage, TranscriptLine } from '../../client/index.js';
import { InputError } from '../../domain/errors.js';
import { showUrl } from '../../domain/urls.js';
import { type CommandContext, type CommonOptions, withSonic } from '../context/context.js';
import { type DryRunOptions, showEstimate, withDryRun } from '../context/dry-run.js';
import { asCount, asTime, type SourceOptions, sourceOf, withCommon, withSource } from '../context/options.js';
import { renderCitation, renderResult } from '../terminal/render.js';
import { print, remark, toJson, warn } from '../terminal/terminal.js';
import { givenOrLastSource, hasSourceFlags, indexAll, indexOne } from '../watch/watch-index.js';
import { checkOutput, locateSource } from '../watch/watch-run.js';

interface IndexOptions extends CommonOptions, SourceOptions, DryRunOptions {
  from?: number;
  to?: number;
  refresh?: boolean;
  detach?: boolean;
}

interface SearchOptions extends CommonOptions, SourceOptions {
  collection?: string;
  recording?: string[];
  speaker?: string;
  limit: number;
}

interface TranscriptOptions extends CommonOptions, SourceOptions {
  format: 'srt' | 'vtt' | 'txt' | 'json';
  source?: Passage['source'];
  soFar?: boolean;
  output?: string;
}

export function registerIndexing(program: Command): void {
  const index = program
    .command('index')
    .description('index recordings without asking anything')
    .argument('<files...>', 'recordings or transcripts, or their names or ids in the library')
    .option('--from <time>', 'index from here on', asTime)
    .option('--to <time>', 'index up to here', asTime)
    .option('--refresh', 'make the captions anew, although they are stored')
    .option('--detach', "print the runs' ids and leave them running");
  withCommon(withDryRun(withSource(index))).action(indexFiles);

  const search = program
    .command('search')
    .description('find moments in the named recordings, or in all indexed ones')
    .argument('<words>')
    .argument('[files...]', 'files, which are indexed first, or names or ids in the library')
    .option('--collection <name>', "search this collection's recordings")
    .option('--recording <recording>', 'search this library recording; repeat it', (one, others: string[] = []) => [
      ...others,
      one,
    ])
    .option('--speaker <name>', "search this speaker's words alone")
    .option('--limit <n>', 'most moments to show', asCount, 10);
  withCommon(withSource(search)).action(searchFiles);

  const transcript = program
    .command('transcript')
    .description('export what was said')
    .argument('<file>', 'a recording or a transcript, or its name or id in the library')
    .addOption(new Option('--format <format>').choices(['srt', 'vtt', 'txt', 'json']).default('txt'))
    .addOption(
      new Option('--source <source>', 'default: the speech, or else the subtitles').choices([
        'speech',
        'subtitles',
        'screen_text',
        'caption',
      ]),
    )
    .option('--so-far', 'give what is indexed by now, and wait for nothing')
    .option('--output <file>', 'write to a file');
  withCommon(withSource(transcript)).action(exportTranscript);
}

function assertOwnFiles(files: string[], options: SourceOptions): void {
  if (files.length > 1 && (options.audio || options.subtitles))
    throw new InputError('--audio and --subtitles belong to one recording. Index it by itself.');
}

function indexFiles(files: string[], options: IndexOptions): Promise<void> {
  assertOwnFiles(files, options);
  const { from, to, refresh } = options;
  const inputs = files.map((file) => ({ ...sourceOf(file, options), from, to, refresh }));
  return withSonic(options, async (context) => {
    if (options.dryRun) return showEstimate(options, await context.sonic.estimates.index(inputs));
    if (options.detach) {
      for (const input of inputs) await context.sonic.check(input);
      const ids = await Promise.all(inputs.map((input) => context.sonic.startIndex(input, { resume: true })));
      return print(options, { run_id: ids[0], run_ids: ids }, () => ids.join('\n'));
    }
    const results = await indexAll(
      context,
      inputs,
      options.json ? undefined : (result) => console.log(renderResult(result)),
    );
    print(options, results, () => '');
  });
}

/** Files are indexed first. A library recording is searched as it is, so its file may be gone. */
async function idsToSearch(context: CommandContext, given: string[], options: SourceOptions): Promise<string[]> {
  const { library } = context.sonic;
  const [locator, plain] = [library.locator(), !hasSourceFlags(options)];
  const listed = plain ? await Promise.all(given.map((named) => locator.idInPlaceOf(named))) : [];
  const files = given.filter((_, i) => listed[i] === undefined);
  const indexed = await indexAll(
    context,
    await Promise.all(files.map((file) => givenOrLastSource(context, file, options))),
  );
  const otherTracks = plain ? await Promise.all(files.map((file) => library.idsOfFile(file))) : [];
  return [
    ...listed.flatMap((id) => id ?? []),
    ...indexed.map(({ recording_id }) => recording_id),
    ...otherTracks.flat(),
  ];
}

function searchFiles(words: string, files: string[], options: SearchOptions): Promise<void> {
  if (words.trim() === '') throw new InputError('There are no words to search for.');
  assertOwnFiles(files, options);
  if (files.length === 0 && hasSourceFlags(options))
    throw new InputError('Those flags say how to index a file. Name one after the words.');
  return withSonic({ ...options, isBrief: true }, async (context) => {
    const { library } = context.sonic;
    const { collection, speaker, limit } = options;
    if (collection !== undefined) await library.collection(collection);
    const ids = [...(await library.findIds(options.recording ?? [])), ...(await idsToSearch(context, files, options))];
    const recordingIds = ids.length > 0 ? ids : undefined;
    const hits = await library.search(words, { collection, recordingIds, speaker, limit });
    context.progress.clear();
    print(options, hits, () => hits.map((hit) => renderCitation(hit)).join('\n'));
    if (hits.length === 0)
      remark(
        (await library.list()).length > 0
          ? `Nothing matches.${speaker ? ' Is the speaker named so? `sonic speakers RECORDING` lists them.' : ''}`
          : 'Nothing is indexed yet. Start with `sonic index FILE`.',
      );
  });
}

async function transcriptSoFar(
  { sonic: { library } }: CommandContext,
  named: string,
  options: TranscriptOptions,
): Promise<TranscriptLine[]> {
  if (hasSourceFlags(options))
    throw new InputError('Those flags say how to index a file, and --so-far indexes nothing.');
  const [id = named] = await library.idsOfFile(named);
  const { name, complete } = await library.get(id);
  if (!complete) warn(`${name} is indexed only in part, so lines may be missing.`);
  return library.transcript(id, options.source);
}

function exportTranscript(file: string, options: TranscriptOptions): Promise<void> {
  checkOutput(options.output, [file, options.audio, options.subtitles]);
  return withSonic(options, async (context) => {
    const sources = options.source ? [options.source] : (['speech', 'subtitles'] as Passage['source'][]);
    const { library } = context.sonic;
    const id = hasSourceFlags(options) ? undefined : await library.locator().idInPlaceOf(file);
    let result: IndexResult | undefined;
    let lines: TranscriptLine[] = [];
    if (options.soFar) lines = await transcriptSoFar(context, id ?? file, options);
    // What the library has of a recording outlasts its file.
    else if (id !== undefined && !(await library.isPresent(id))) lines = await library.transcript(id, options.source);
    else {
      const input = await locateSource(context, sourceOf(file, options), options.output);
      const indexed = await indexOne(context, { ...input, sources });
      const source = options.source ?? sources.find((candidate) => indexed.passages[candidate]);
      if (source) lines = await library.transcript(indexed.recording_id, source);
      result = indexed;
    }
    if (lines.length === 0 && !options.soFar && !result?.warning_codes?.includes('speech_elsewhere'))
      warn(`${showUrl(file)} has no ${sources.join(' or ').replace('_', ' ')}.`);
    const { formatTranscript } = await import('../../transcripts/format-transcript.js');
    const text =
      options.json || options.format === 'json' ? `${toJson(lines)}\n` : formatTranscript(lines, options.format);
    if (options.output) await writeFile(options.output, text);
    else process.stdout.write(text);
  });
}
