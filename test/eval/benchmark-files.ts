import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

export const SUMMARY = 'task1_summarization';
export const CHOICE = 'task2_mcq';
export const MOMENTS = 'task3_temporal_localization';

export function put(folder, path, content: string | Buffer = '') {
  mkdirSync(dirname(join(folder, path)), { recursive: true });
  writeFileSync(join(folder, path), content);
}

export const putTruth = (folder, task, topic, entries) =>
  put(folder, `vqa/${task}/${topic}.json`, JSON.stringify({ topic_name: topic, task, entries }, null, 2));

export const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'));

export const labels = (number = '001', start = 0, end = 60) => ({
  video_id: `id-${number}`,
  video_number: number,
  segment: { start, end },
});

export const choice = (answer_index, more = {}) => ({
  ...labels(),
  question: 'In which month do the builders arrive?',
  options: ['(A) January', '(B) June', '(C) March', '(D) August', '(E) Not enough evidence'],
  answer_index,
  answer_letter: 'ABCDE'[answer_index],
  ...more,
});

export const moment = (question_id, start_s, end_s, question = 'When is the van decision mentioned?') => ({
  question_id,
  question,
  answer: { start_s, end_s },
});
