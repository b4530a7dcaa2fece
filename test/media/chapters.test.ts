import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { readFileChapters } from '../../src/media/chapters.js';
import { tempDir } from '../support/temp.js';
import { generate, probe, work } from './recordings.js';

const TONE = '-f lavfi -i sine=duration=9';

function withChapters(name: string, ...options: string[]) {
  const list = join(tempDir(), 'chapters.txt');
  const chapter = (start, end, title) => `[CHAPTER]\nTIMEBASE=1/1000\nSTART=${start}\nEND=${end}\ntitle=${title}\n`;
  writeFileSync(list, `;FFMETADATA1\n${chapter(0, 4000, 'Welcome')}${chapter(4000, 9000, 'Grüße, <b>')}`);
  return generate(name, TONE, ['-i', list], '-map_chapters 1', ...options);
}

const rounded = (chapters) => chapters.map(({ start, end, title }) => [Math.round(start), Math.round(end), title]);
const LISTED = [
  [0, 4, 'Welcome'],
  [4, 9, 'Grüße, <b>'],
];

it.each(['a.m4a', 'a.mka', 'a.mp3', 'a.opus'])('reads the chapters of %s', async (name) => {
  const media = await probe(await withChapters(name));
  expect(media.hasChapters).toBe(true);
  expect(rounded(await readFileChapters(media, work))).toEqual(LISTED);
});

it('reads those of separate sound, and of a recording that release 1.0 probed', async () => {
  const video = await generate('v.mp4', '-f lavfi -i color=size=64x64:rate=1:duration=9');
  const media = await probe(video, { audio: await withChapters('a.m4a') });
  expect(rounded(await readFileChapters(media, work))).toEqual(LISTED);
  expect(rounded(await readFileChapters({ ...media, hasChapters: undefined }, work))).toEqual(LISTED);
});

it('finds none in a plain file, or without tracks', async () => {
  const media = await probe(await generate('a.flac', TONE));
  expect(media.hasChapters).toBe(false);
  expect(await readFileChapters({ ...media, hasChapters: undefined }, work)).toEqual([]);
  expect(await readFileChapters({ durationSec: 9, warnings: [] }, work)).toEqual([]);
});
