import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { cleanEnv, spawnCli, TALK } from '../support/stack.js';
import { tempDir } from '../support/temp.js';

const folder = tempDir();
const file = (name: string, content: string) => {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
};

it.each([
  ['a missing file', ['ask', join(folder, 'gone.mp4'), 'Why?'], /gone\.mp4 does not exist/],
  ['an empty file', ['ask', file('empty.mp4', ''), 'Why?'], /empty\.mp4 is empty/],
  ['a file that is no recording', ['index', TALK, file('notes.mp4', 'Some notes.\n'.repeat(50))], /notes\.mp4/],
  ['an empty question', ['ask', TALK, '  '], /the question is empty/],
  ['a range past the end', ['ask', TALK, 'Why?', '--from', '10:00'], /--from 10:00 is past the end.*3:18/],
  ['a question about a time past the end', ['ask', TALK, 'What happens between minute 10 and minute 12?'], /3:18/],
  ['a time that is none', ['ask', TALK, 'Why?', '--to', 'soon'], /--to.*'soon' is invalid/],
  [
    'a bad setting',
    ['ask', TALK, 'Why?', '--config', file('bad.yaml', 'temporal_index:\n  max_parallel: 0\n')],
    /line 2: temporal_index\.max_parallel/,
  ],
  ['missing subtitles', ['ask', TALK, 'Why?', '--subtitles', join(folder, 'gone.srt')], /gone\.srt does not exist/],
  ['an unknown language', ['ask', TALK, 'Why?', '--language', 'elvish'], /elvish/],
  ['an output over the recording', ['ask', TALK, 'Why?', '--output', TALK], /would overwrite an input/],
  ['an unquoted question', ['ask', TALK, 'Why', 'not?'], /Put the question in quotes/],
  ['a mistyped command', ['serch', 'roof', TALK], /serch is neither a command nor a file/],
  ['an unknown run', ['show', 'nope'], /no run "nope"/],
])('exits 2 on %s, before it starts anything', async (_, args, message) => {
  const home = join(tempDir(), 'home');
  const { code, stdout, stderr } = await spawnCli(args, cleanEnv({ SONIC_HOME: home })).ended;
  expect({ code, stdout, stderr }).toEqual({ code: 2, stdout: '', stderr: expect.stringMatching(message) });
  expect(stderr).not.toMatch(/^\s+at /m);
  expect(existsSync(join(home, 'temporal'))).toBe(false);
});
