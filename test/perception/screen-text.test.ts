import { describe, expect, it } from 'vitest';
import { joinScreenText } from '../../src/domain/screen-text.js';
import { hasSharedMedia, sharedMedia } from '../support/shared-media.js';
import { openPerception, probe, render, TALK, windowsOf } from './perceive.js';

const perception = openPerception();

async function read(video, windows = undefined) {
  const media = await probe({ video });
  const parts = await Promise.all((windows ?? windowsOf(media)).map((span) => perception.readScreen(media, span, {})));
  return joinScreenText(parts.flatMap((part) => part.passages)).map(({ start, end, text }) => [start, end, text]);
}

// Lettering is cut from the example's slides, since not every ffmpeg can draw text.
const firstSlide = () => render('slide.png', '-i', TALK, '-frames:v', '1');
const hideBelow = (y, untilSec) => `drawbox=y=${y}:color=0xf7f4ec:t=fill:enable='lt(t,${untilSec})'`;

it('gives each slide once, in reading order, for as long as it is shown', async () => {
  const windows = [
    { start: 0, end: 15 },
    { start: 15, end: 30 },
  ];
  expect(await read(TALK, windows)).toEqual([
    [0, 22, 'Town Library Committee\nSpring briefing\nRepairs, hours and programs\nMeeting room B'],
    [22, 30, 'The year in numbers\nVisits: 84,000\nNew members: 1,200\nMost borrowed subject: gardening'],
  ]);
});

it('does not repeat a slide that builds up, also across windows of a long recording', async () => {
  const filters = [hideBelow(170, 43), hideBelow(245, 44), hideBelow(315, 70), 'scale=480:270'].join();
  const video = await render(
    'build.mp4',
    '-r',
    '1',
    '-loop',
    '1',
    '-i',
    await firstSlide(),
    '-t',
    '360',
    '-vf',
    filters,
  );
  expect(await read(video, windowsOf({ durationSec: 120 }))).toEqual([
    [0, 120, 'Town Library Committee'],
    [43, 120, 'Spring briefing'],
    [44, 120, 'Repairs, hours and programs'],
    [70, 120, 'Meeting room B'],
  ]);
});

it('finds captions of two seconds over a moving picture, and nothing in the picture', async () => {
  const caption = (y) => `[1]crop=600:56:40:${y},colorkey=0xf7f4ec:0.3,negate`;
  const graph =
    `[0]lutyuv=y=val/2[scene];${caption(175)}[a];${caption(315)}[b];` +
    "[scene][a]overlay=20:290:enable='between(t,4.5,6.5)'[half];[half][b]overlay=20:290:enable='between(t,6.6,8.6)'";
  const inputs = ['-f', 'lavfi', '-i', 'mandelbrot=s=640x360:r=4:maxiter=60:end_pts=60', '-i', await firstSlide()];
  expect(await read(await render('captions.mp4', ...inputs, '-filter_complex', graph, '-t', '11'))).toEqual([
    [5, 7, 'Spring briefing'],
    [7, 9, 'Meeting room B'],
  ]);
});

it('times a slide to the second beside a moving picture, though it skips from keyframe to keyframe', async () => {
  const graph =
    `[0]${hideBelow(170, 23)},${hideBelow(315, 47)},scale=480:270[slide];[slide][1]hstack,` +
    'tpad=stop=-1:stop_mode=clone,format=yuv420p';
  const slide = ['-r', '2', '-t', '60', '-loop', '1', '-i', await firstSlide()];
  const scene = ['-t', '60', '-f', 'lavfi', '-i', 'mandelbrot=s=160x270:r=2:maxiter=60:end_pts=200'];
  const coding = ['-t', '310', '-c:v', 'libx264', '-qp', '12', '-g', '10', '-bf', '0', '-sc_threshold', '0'];
  const video = await render('beside.mp4', ...slide, ...scene, '-filter_complex', graph, ...coding);
  expect(await read(video, [{ start: 0, end: 59 }])).toEqual([
    [0, 59, 'Town Library Committee'],
    [23, 59, 'Spring briefing\nRepairs, hours and programs'],
    [47, 59, 'Meeting room B'],
  ]);
});

it('finds nothing in a recording without a picture', async () => {
  const media = await probe({ audio: TALK });
  expect(await perception.readScreen(media, { start: 0, end: 10 }, {})).toEqual({ passages: [] });
});

describe.skipIf(!hasSharedMedia)('real recordings', () => {
  it('reads title cards, and nothing in the camera footage after them', async () => {
    const passages = await read(sharedMedia('video/wai_keyboard.mp4'));
    const words = passages.flatMap(([, , text]) => text.split(/\s/));
    expect(words).toEqual(['Web', 'Accessibility', 'Perspectives', 'Keyboard', 'Compatibility']);
    expect(Math.max(...passages.map(([, end]) => end))).toBeLessThanOrEqual(6);
  });

  it('reads a dense, noisy slide as one passage with its spaces', async () => {
    const passages = await read(sharedMedia('video/lecture_slide_xquery.mov'));
    expect(passages).toHaveLength(1);
    expect(passages[0][2]).toMatch(/Path Expressions\n[\s\S]*Eliminate duplicates\n.*Sort by document order/);
  });
});
