import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { formOf } from '../../http/server.js';
import { ffmpeg } from '../../support/generate.js';
import { TALK } from '../../support/stack.js';
import type { Running } from '../running.js';
import { THREAD, userFilesIn } from './files.js';

/** The last cue starts after the recording's end, which gives each result a warning. */
const SUBTITLES = `1
00:00:00,500 --> 00:00:06,000
The committee approved $240,000 to replace the roof.

2
00:00:08,500 --> 00:00:13,000
Builders arrive on June 9 and stay eight weeks.

3
00:01:00,000 --> 00:01:02,000
Good night.
`;

const ROWS = [
  { id: 'vote', video: 'roof.mp4', query: 'How did the vote go?' },
  { id: 'lost', video: 'absent.mp4', query: 'What is decided?' },
];

function cutTalk(startSec: number, lengthSec: number, output: string) {
  const encoding = '-vf scale=640:-2 -c:v libx264 -crf 36 -c:a aac -b:a 24k -movflags +faststart -fflags +bitexact';
  return ffmpeg(['-ss', `${startSec}`, '-t', `${lengthSec}`, '-i', TALK, ...encoding.split(' '), output]);
}

/** Uses an empty Sonic as a person would: an index, an answer, a thread, a batch with a failed row, an upload, edits. */
export async function fillHome({ folder, command, server, stack }: Running): Promise<void> {
  const { video, subtitles, manifest, output } = userFilesIn(folder);
  const upload = join(folder, 'upload.mp4');
  mkdirSync(dirname(video));
  await cutTalk(55, 14, video);
  await cutTalk(22, 7, upload);
  writeFileSync(subtitles, SUBTITLES);
  writeFileSync(manifest, ROWS.map((row) => `${JSON.stringify(row)}\n`).join(''));

  for (const [code, ...args] of [
    [0, 'index', video],
    [0, 'ask', video, 'What did the committee approve?', '--all-features'],
    [0, 'ask', video, 'What budget was approved?', '--thread', THREAD],
    [0, 'ask', video, 'When do the builders arrive?', '--thread', THREAD],
    [1, 'batch', manifest, '--output', output],
  ] as [number, ...string[]][]) {
    const ended = await command(...args);
    assert.equal(ended.code, code, ended.stderr);
  }
  const { body } = await server.call('/v1/recordings', await formOf({ video: [upload, 'Visits.mp4'] }));
  assert.equal((await server.end(body.run_id)).state, 'completed');

  const { library } = stack.sonic;
  const [roof, visits] = await library.findIds([video, 'Visits.mp4']);
  const { start, end, text } = (await library.transcript(visits)).at(-1)!;
  await library.correct(visits, { start, end, was: text, text: `${text} That is a record.` });
  await library.renameSpeaker(visits, 'Speaker 1', 'Chair');
  await library.rename(roof, 'The roof');
  await library.addToCollection('Spring', [roof, visits]);
}
