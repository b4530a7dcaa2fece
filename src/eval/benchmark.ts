import { realpath } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { InputError } from '../domain/errors.js';
import type { Evaluation, RowAnswer } from './answers.js';
import { type FolderOptions, mediaOf, readTaskFiles, type TaskFile } from './benchmark-folder.js';
import type { TaskScores } from './benchmark-tasks.js';
import { mean } from './metrics.js';
import { saveJson } from './output.js';

interface Tally {
  questions: number;
  failed: number;
  metrics: TaskScores;
}

export interface BenchmarkReport {
  questions: number;
  failed: number;
  /** A task's metrics are the means of its topics'. */
  tasks: Record<string, Tally & { topics: Record<string, Tally> }>;
}

/** A folder in the SONIC-O1 benchmark's layout. Scoring it writes `output/TASK/TOPIC.json`; `output` is a real path. */
export async function benchmarkEvaluation(
  given: string,
  output: string,
  options: FolderOptions,
): Promise<Evaluation<BenchmarkReport>> {
  const folder = await realpath(given);
  const taskFiles = await readTaskFiles(folder, options);
  if (output === (await realpath(join(folder, 'vqa'))))
    throw new InputError(`--output ${output} would overwrite the true answers. Name another folder.`);
  const rows = taskFiles.flatMap(({ task, topic, entries }) =>
    entries.flatMap((entry, i) => {
      const media = mediaOf(folder, topic, entry, options.captions);
      return entry.items.map(({ ask }, j) => ({ id: `${task}/${topic}/${i + 1}/${j + 1}`, ...media, ...ask }));
    }),
  );
  if (rows.length === 0) throw new InputError(`${join(given, 'vqa')} holds no questions.`);

  const score = async (answers: RowAnswer[]): Promise<BenchmarkReport> => {
    const left = [...answers];
    const tasks: BenchmarkReport['tasks'] = {};
    for (const taskFile of taskFiles) {
      const { task, topic, entries } = taskFile;
      const byEntry = entries.map(({ items }) => left.splice(0, items.length));
      await saveJson(join(output, task, `${topic}.json`), predictionsOf(taskFile, byEntry, basename(output)));
      const tallies = entries.flatMap(({ items }, i) =>
        items.map((item, j): Tally => {
          const result = byEntry[i]?.[j]?.result;
          return { questions: 1, failed: result ? 0 : 1, metrics: item.score(result) };
        }),
      );
      if (tallies.length === 0) continue;
      const topics = { ...tasks[task]?.topics, [topic]: combine(tallies) };
      tasks[task] = { ...combine(Object.values(topics)), topics };
    }
    const { questions, failed } = combine(Object.values(tasks));
    return { questions, failed, tasks };
  };
  return { source: folder, rows, score };
}

/** Adds the counts, and averages the metrics with the same weight for each part. */
function combine(parts: Tally[]): Tally {
  const sum = (key: 'questions' | 'failed'): number => parts.reduce((total, part) => total + part[key], 0);
  const average = (name: string): number => mean(parts.flatMap(({ metrics }) => metrics[name] ?? [])) ?? 0;
  const names = Object.keys(parts[0]?.metrics ?? {});
  const metrics = Object.fromEntries(names.map((name) => [name, average(name)]));
  return { questions: sum('questions'), failed: sum('failed'), metrics };
}

function predictionsOf({ task, topic, entries }: TaskFile, byEntry: RowAnswer[][], model: string): object {
  const predictions = entries.map((entry, i) => {
    const answers = byEntry[i] ?? [];
    const outputs = entry.outputs(answers);
    return { ...entry.labels, outputs, error: outputs ? undefined : answers[0]?.error };
  });
  const succeeded = predictions.filter(({ outputs }) => outputs).length;
  return {
    model,
    topic_name: topic,
    task,
    generated_at: new Date().toISOString(),
    num_entries: predictions.length,
    num_successful: succeeded,
    num_failed: predictions.length - succeeded,
    entries: predictions,
  };
}
