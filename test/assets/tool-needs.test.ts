import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, it } from 'vitest';
import { TOOL_NEEDS } from '../../src/assets/tool-needs.js';
import { toolPath } from '../../src/assets/tools.js';

const SRC = resolve(import.meta.dirname, '../../src');
const sources = readdirSync(SRC, { recursive: true, encoding: 'utf8' })
  .filter((path) => path.endsWith('.ts'))
  .map((path) => ({ path, text: readFileSync(join(SRC, path), 'utf8') }));
const mediaCode = sources.filter(({ path, text }) => path.startsWith('media/') || /\brunFf(mpeg|probe)\(/.test(text));

const found = (files: typeof sources, pattern: RegExp) => [
  ...new Set(files.flatMap(({ text }) => [...text.matchAll(pattern)].map(([, name]) => name))),
];
const needs = (...kinds: string[]) =>
  Object.values(TOOL_NEEDS).flatMap(({ lists }) =>
    lists.flatMap(({ kind, names }) => (kinds.includes(kind) ? names : [])),
  );

function expectListed(used: string[], listed: string[], example: string) {
  expect(used).toContain(example);
  expect(used.filter((name) => !listed.includes(name))).toEqual([]);
}

it('lists every option that the code gives ffmpeg and ffprobe', () => {
  // A switch is turned off by `no` before its name.
  const options = found(mediaCode, /['`]-(?:no)?([a-z][\w-]*)[:'`]/g).map((name) => `-${name}`);
  expectListed(options, needs('option'), '-fps_mode');
});

it('lists every encoder and format that the code names', () => {
  expectListed(found(mediaCode, /'-c:[avs]', '(?!copy)([\w-]+)'/g), needs('encoder'), 'libx264');
  expectListed(found(mediaCode, /'-f', '(\w+)'/g), needs('muxer', 'demuxer'), 'matroska');
});

it('lists every filter that the code names', async () => {
  const all = execFileSync(await toolPath('ffmpeg'), ['-hide_banner', '-filters'], { encoding: 'utf8' });
  const isFilter = (word: string) => new RegExp(`^ \\S+ ${word} `, 'm').test(all);
  // Those left out are filters' names too, but the code means a codec, a format or a setting by them.
  const words = found(mediaCode, /['`}\],](?!(?:copy|null|ass|subtitles|realtime)')(\w+)[=']/g);
  expectListed(words.filter(isFilter), needs('filter'), 'zscale');
});

it('lists every flag that the code gives Temporal', () => {
  const code = sources.filter(({ path }) => path.startsWith('embedded-temporal/'));
  expectListed(found(code, /['`](--[a-z-]+)/g), needs('flag'), '--disable-config-file');
});
