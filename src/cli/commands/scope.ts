import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import type { LibraryInput } from '../../client/index.js';
import { InputError, NotFoundError } from '../../domain/errors.js';
import { resultOrThrow } from '../../domain/run-result.js';
import type { CommandContext } from '../context/context.js';
import { watch } from '../watch/watch-run.js';

export interface ScopeOptions {
  library?: boolean;
  collection?: string;
  recording?: string[];
  everyRecording?: boolean;
}

/** Flags that say something of one recording. */
const OF_ONE = {
  video: '--video',
  audio: '--audio',
  subtitles: '--subtitles',
  language: '--language',
  speakers: '--speakers',
  vocabulary: '--vocabulary',
  encoding: '--encoding',
  videoTrack: '--video-track',
  audioTrack: '--audio-track',
  from: '--from',
  to: '--to',
  choice: '--choice',
};

export function withScope(command: Command): Command {
  return command
    .option('--library', 'ask all the recordings that are indexed')
    .option('--collection <name>', 'ask the recordings of a collection')
    .option('--recording <recording>', 'ask this recording among others; repeat it', (one, others: string[] = []) => [
      ...others,
      one,
    ])
    .option('--every-recording', 'put the question to each of them, and not just to those that match it best');
}

/** Whether a command asks many recordings. Refuses flags that then make no sense. */
export function asksMany(options: ScopeOptions): boolean {
  const many =
    Boolean(options.library || options.everyRecording || options.recording) || options.collection !== undefined;
  const [, flag] = Object.entries(OF_ONE).find(([key]) => options[key as keyof ScopeOptions] !== undefined) ?? [];
  if (many && flag)
    throw new InputError(
      `${flag} is about one recording, and does not go with --library, --collection or --recording.`,
    );
  return many;
}

/** A `--recording` that is a file, or is not in the library yet, is indexed first. */
export async function scopeInputOf(
  context: CommandContext,
  options: ScopeOptions,
): Promise<Omit<LibraryInput, 'query'>> {
  const { collection, recording: named, everyRecording: every_recording } = options;
  const recordings: string[] = [];
  for (const one of named ?? []) recordings.push(await idOf(context, one));
  if (named) return { collection, recordings, every_recording };
  return collection === undefined ? { library: true, every_recording } : { collection, every_recording };
}

async function idOf(context: CommandContext, named: string): Promise<string> {
  const { sonic } = context;
  try {
    if (!existsSync(named)) return (await sonic.library.find(named)).id;
  } catch (error) {
    if (!(error instanceof NotFoundError)) throw error;
  }
  const runId = await sonic.startIndex(await sonic.library.lastSourceOf(named), { resume: true });
  return resultOrThrow(await watch(context, runId, {})).recording_id;
}
