import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { writeClip } from '../../src/media/clip.js';
import { readSound } from '../../src/media/sound.js';
import { work } from '../media/recordings.js';
import { tempDir } from '../support/temp.js';
import { wordErrorRate } from '../support/word-errors.js';
import { openPerception, probe, render, TALK } from './perceive.js';

const perception = openPerception();

/** From examples/make-talk.sh. */
const WELCOME = 'Good evening, and welcome to the spring briefing of the town library committee.';
const MINUTES = 'The minutes of the winter meeting were accepted without changes.';
/** The second sentence starts while the first goes on. */
const PARTS = {
  a: '[0]atrim=0:5.5,apad=whole_dur=8',
  b: '[0]atrim=14:18.4,asetpts=PTS-STARTPTS,adelay=3500:all=1,apad=whole_dur=8',
  noise: 'anoisesrc=color=pink:amplitude=0.9:seed=1:duration=8',
  tone: 'sine=duration=8',
};
const part = (name: string, label = name) =>
  `${PARTS[name]},aresample=16000,aformat=channel_layouts=mono:sample_fmts=s16[${label}];`;

const channels = (other: string, filters: string) =>
  render(
    'c.flac',
    '-t',
    '19',
    '-i',
    TALK,
    '-filter_complex',
    `${part('a')}${part(other)}[a][${other}]amerge,${filters}`,
  );

/** A track for each name; `mix` is both sentences. */
function tracks(...names: string[]) {
  const graph = names.map((name, i) =>
    name === 'mix' ? `${part('a')}${part('b')}[a][b]amix[t${i}];` : part(name, `t${i}`),
  );
  const maps = names.flatMap((name, i) => ['-map', `[t${i}]`, `-metadata:s:a:${i}`, `title=Part ${name}`]);
  return render(
    't.mkv',
    '-t',
    '19',
    '-i',
    TALK,
    '-filter_complex',
    graph.join('').slice(0, -1),
    ...maps,
    '-c:a',
    'aac',
  );
}

async function locate(audio: string, audio_track?: number | 'all') {
  return perception.locateSpeech(await probe({ audio, audio_track }), { audio_track }, {});
}

const transcribe = (media) => perception.transcribe(media, { start: 0, end: media.durationSec }, 'en', {});

/** Each line is its speaker and its words. */
async function expectLines(media, ...lines: [string | undefined, string][]) {
  const { passages } = await transcribe(media);
  expect(passages.map(({ speaker }) => speaker)).toEqual(lines.map(([speaker]) => speaker));
  for (const [i, [, words]] of lines.entries())
    expect(wordErrorRate(words, passages[i].text), passages[i].text).toBeLessThan(0.2);
}

/** How alike two recordings sound, from 0 to 1, at any volume. */
async function likeness(...both) {
  const [a, b] = await Promise.all(
    both.map(async (media) => {
      const { pcm } = await readSound(media, { start: 0, end: 8 }, work);
      return Array.from({ length: pcm.length / 2 }, (_, i) => pcm.readInt16LE(2 * i));
    }),
  );
  const dot = (x, y) => x.reduce((sum, value, i) => sum + value * (y[i] ?? 0), 0);
  return Math.abs(dot(a, b)) / Math.sqrt(dot(a, a) * dot(b, b));
}

describe('channels', () => {
  const clean = channels('tone', 'pan=mono|c0=c0').then((audio) => probe({ audio }));

  it.each([
    ['an inverted side', 'pan=stereo|c0=c0|c1=-1*c0'],
    ['a delayed copy', 'pan=stereo|c0=c0|c1=c0,adelay=0|120'],
    ['a noisy side', 'pan=stereo|c0=c1|c1=0.3*c0'],
    ['noise all around the centre', 'pan=5.1|FC=0.3*c0|FL=c1|FR=c1|BL=c1|BR=c1'],
  ])('gives the speech alone, and marks it to be heard again, despite %s', async (_, filters) => {
    const media = await locate(await channels('noise', filters));
    expect(media.feeds).toHaveLength(1);
    expect(await likeness(media, await clean)).toBeGreaterThan(0.99);
  });

  it.each([
    ['a silent side', 'pan=stereo|c0=0*c0|c1=c0'],
    ['voices that lean to the sides', 'pan=stereo|c0=0.6*c0+0.4*c1|c1=0.4*c0+0.6*c1'],
  ])('takes %s for ordinary stereo', async (_, filters) => {
    expect((await locate(await channels('b', filters))).feeds).toBeUndefined();
  });

  it('hears a voice on each side apart, once, although each bleeds into the other', async () => {
    const media = await locate(await channels('b', 'pan=stereo|c0=c0+0.15*c1|c1=0.5*c1+0.08*c0'));
    await expectLines(media, ['Speaker 1', WELCOME], ['Speaker 2', MINUTES]);
  });

  it('finds speech on a channel that the samples ruled out', async () => {
    const media = await probe({ audio: await channels('tone', 'pan=stereo|c0=c1|c1=c0') });
    await expectLines({ ...media, feeds: [{ streamIndex: 0, channels: [0] }] }, [undefined, WELCOME]);
  });
});

describe('tracks', () => {
  it('turns to the one with speech, and says so; or warns, if another was asked for', async () => {
    const file = await tracks('tone', 'a');
    const media = await locate(file);
    expect(media.warnings).toEqual([expect.stringMatching(/1 \("Part tone".*2 \("Part a".*Track 2 was used/)]);
    await expectLines(media, [undefined, WELCOME]);
    expect(await transcribe(await locate(file, 1))).toMatchObject({
      passages: [],
      warnings: [{ code: 'speech_elsewhere', message: expect.stringContaining('2 ("Part a"') }],
    });
  });

  it('hears all as separate speakers, without a mix or a copy, and plays them together', async () => {
    const file = await tracks('mix', 'a', 'b', 'b');
    const media = await locate(file, 'all');
    await expectLines(media, ['Speaker 1', WELCOME], ['Speaker 2', MINUTES]);
    const clip = join(tempDir(), 'clip.flac');
    await writeClip(media, { start: 0, end: 8 }, clip, work);
    expect(await likeness(await probe({ audio: clip }), await probe({ audio: file }))).toBeGreaterThan(0.9);
  });

  it('hears a mix in place of its part, if it holds a voice that has no track', async () => {
    expect((await locate(await tracks('a', 'mix'), 'all')).feeds).toEqual([{ streamIndex: 1 }]);
  });
});
