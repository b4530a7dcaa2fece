import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { sharedMedia } from './shared-media.js';

export const MEETINGS = sharedMedia('../meetings');
export const hasMeetings = existsSync(join(MEETINGS, 'questions.jsonl'));

/** The rows of questions.jsonl or topics.jsonl, each naming its meeting's transcript in place of a sound file. */
export function meetingRows(name: 'questions' | 'topics') {
  const lines = readFileSync(join(MEETINGS, `${name}.jsonl`), 'utf8')
    .trim()
    .split('\n');
  return lines
    .map((line) => JSON.parse(line))
    .map((row) => ({ ...row, audio: join(MEETINGS, row.audio.replace(/\.flac$/, '.vtt')) }));
}

/** Writes a file for `sonic eval` with the questions about the meetings that `wanted` matches. */
export function writeMeetingQuestions(folder: string, wanted = /./) {
  const file = join(folder, 'questions.jsonl');
  writeFileSync(
    file,
    meetingRows('questions')
      .filter(({ id }) => wanted.test(id))
      .map((row) => JSON.stringify(row))
      .join('\n'),
  );
  return file;
}
