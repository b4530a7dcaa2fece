import { existsSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import type { RowInput } from '../domain/batch.js';
import { InputError, messageOf } from '../domain/errors.js';
import { parseInput } from '../domain/request.js';
import type { Limits } from '../domain/settings.js';
import type { Warning } from '../domain/warnings.js';
import { readTextFile } from '../files/text-file.js';
import { type Entry, TASKS } from './benchmark-tasks.js';

export interface FolderOptions {
  /** Numbers from 1 to 3, or folder names. Default: all that are there. */
  tasks?: string[];
  topics?: string[];
  /** Entries of each task and topic. */
  limit?: number;
  captions?: boolean;
  limits: Limits;
  warn(warning: Warning): void;
}

/** One truth file. */
export interface TaskFile {
  task: string;
  topic: string;
  entries: Entry[];
}

const truthSchema = z.object({ entries: z.array(z.unknown()) });

/** Reads `vqa/TASK/TOPIC.json` of a folder in the SONIC-O1 benchmark's layout. */
export async function readTaskFiles(folder: string, options: FolderOptions): Promise<TaskFile[]> {
  const { topics = [] } = options;
  const found: Omit<TaskFile, 'entries'>[] = [];
  for (const task of tasksIn(folder, options.tasks)) {
    // A copy from macOS has a "._" file beside each real one.
    const names = (await readdir(join(folder, 'vqa', task))).filter((name) => /^[^.].*\.json$/.test(name));
    found.push(...names.sort().map((name) => ({ task, topic: name.slice(0, -'.json'.length) })));
  }
  const isNamed = (topic: string, name: string): boolean =>
    topic.toLowerCase() === name.toLowerCase() || Number.parseInt(topic, 10) === Number(name);
  const unknown = topics.find((name) => !found.some(({ topic }) => isNamed(topic, name)));
  if (unknown !== undefined) {
    const known = [...new Set(found.map(({ topic }) => topic))].join(', ');
    throw new InputError(`${folder} has no topic ${JSON.stringify(unknown)}. It has: ${known}.`);
  }
  const taskFiles: TaskFile[] = [];
  for (const { task, topic } of found) {
    if (topics.length > 0 && !topics.some((name) => isNamed(topic, name))) continue;
    taskFiles.push({
      task,
      topic,
      entries: await readEntries(join(folder, 'vqa', task, `${topic}.json`), task, options),
    });
  }
  return taskFiles;
}

function tasksIn(folder: string, wanted: string[] = []): string[] {
  const all = Object.keys(TASKS);
  const isThere = (task: string): boolean => existsSync(join(folder, 'vqa', task));
  if (!all.some(isThere)) {
    throw new InputError(
      `${folder} is not in the SONIC-O1 layout: it has none of ${all.map((task) => `vqa/${task}`).join(', ')}. Name the folder that holds vqa/ and dataset/.`,
    );
  }
  const chosen = wanted.map((name) => {
    const task = all.find((known, i) => [known, `${i + 1}`, `t${i + 1}`, `task${i + 1}`].includes(name.toLowerCase()));
    if (!task) throw new InputError(`--task ${name} is not a task. Give 1, 2 or 3.`);
    if (!isThere(task)) throw new InputError(`${join(folder, 'vqa', task)} does not exist.`);
    return task;
  });
  return all.filter((task) => (chosen.length > 0 ? chosen.includes(task) : isThere(task)));
}

async function readEntries(path: string, task: string, { limits, limit, warn }: FolderOptions): Promise<Entry[]> {
  const { text, warning } = await readTextFile(path, {
    megabytes: limits.max_manifest_mb,
    key: 'limits.max_manifest_mb',
  });
  if (warning) warn(warning);
  let truth: unknown;
  try {
    truth = JSON.parse(text);
  } catch (error) {
    const offset = /position (\d+)/.exec(messageOf(error))?.[1];
    const line = offset ? `, line ${text.slice(0, Number(offset)).split('\n').length}` : '';
    throw new InputError(`${path}${line}: this is not JSON (${messageOf(error)}).`);
  }
  const entries = parseInput(truthSchema, truth, `file ${path}`)
    .entries.slice(0, limit)
    .flatMap((entry, i) => TASKS[task]?.(entry, `entry ${i + 1} in ${path}`) ?? []);
  const leftOut = entries.reduce((sum, entry) => sum + (entry.leftOut ?? 0), 0);
  if (leftOut > 0)
    warn({
      code: 'questions_left_out',
      message: `${path}: ${leftOut} question(s) have no true span, and are left out.`,
    });
  return entries;
}

/** A missing video or caption file is named all the same, so that its rows fail and say why. */
export function mediaOf(folder: string, topic: string, { labels }: Entry, captions = false): RowInput {
  const file = (kind: string, extension: string): string =>
    join(folder, 'dataset', `${kind}s`, topic, `${kind}_${labels.video_number}.${extension}`);
  return {
    video: file('video', 'mp4'),
    audio: existsSync(file('audio', 'm4a')) ? file('audio', 'm4a') : undefined,
    subtitles: captions ? file('caption', 'srt') : undefined,
  };
}
