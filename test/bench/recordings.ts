import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { cacheFolder } from '../../src/files/folders.js';
import { ffmpeg } from '../support/generate.js';
import { TALK } from '../support/stack.js';

const folder = join(cacheFolder(), 'bench');
const H264 = [
  '-c:v',
  'libx264',
  '-preset',
  'veryfast',
  '-pix_fmt',
  'yuv420p',
  '-r',
  '30',
  '-g',
  '150',
  '-sc_threshold',
  '0',
];
const AAC = ['-c:a', 'aac', '-b:a', '128k', '-ar', '44100', '-ac', '2'];

/** Made once, and kept in SONIC_CACHE/bench: ten hours take 10 GB. */
async function made(name: string, make: (path: string) => Promise<unknown>) {
  const path = join(folder, name);
  if (existsSync(path)) return path;
  mkdirSync(folder, { recursive: true });
  console.error(`Making ${name}`);
  await make(join(folder, `partial-${name}`));
  renameSync(join(folder, `partial-${name}`), path);
  return path;
}

/** 720p30 H.264 at 2 Mbit/s with a keyframe every 5 s: one minute of a moving pattern and speech, repeated. */
export async function hoursOfVideo(hours: number) {
  const rate = ['-b:v', '2M', '-minrate', '2M', '-maxrate', '2M', '-bufsize', '4M'];
  const minute = await made('minute.mp4', (path) =>
    ffmpeg([
      '-f',
      'lavfi',
      '-i',
      'testsrc2=size=1280x720:rate=30',
      '-i',
      TALK,
      '-map',
      '0:v',
      '-map',
      '1:a',
      '-t',
      '60',
      ...H264,
      ...rate,
      ...AAC,
      path,
    ]),
  );
  return made(`${hours}-hours.mp4`, (path) =>
    ffmpeg(['-stream_loop', '-1', '-i', minute, '-t', String(hours * 3600 - 0.2), '-c', 'copy', path]),
  );
}

const TOPICS = ['Roof repair', 'Opening hours', 'Summer reading', 'Mobile library', 'Book sale', 'New members'];

/** An hour of unbroken speech under sixty different 720p30 slides. */
export function hourOfLecture() {
  return made('lecture.mp4', async (path) => {
    const work = join(folder, 'slides');
    mkdirSync(work, { recursive: true });
    const list: string[] = [];
    for (let i = 1; i <= 60; i++) {
      const lines = [
        `Part ${i}: ${TOPICS[i % 6]}`,
        `Visits in week ${i}: ${1000 + i * 37}`,
        `Costs rose by ${i % 9} percent`,
        `Next: ${TOPICS[(i + 1) % 6]}`,
      ];
      const text = lines.map(
        (line, row) =>
          `<text x="80" y="${120 + row * 130}" font-family="sans-serif" font-size="${row ? 44 : 60}">${line}</text>`,
      );
      const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="1280" height="720"><rect width="1280" height="720" fill="white"/>${text.join('')}</svg>`;
      await sharp(Buffer.from(svg)).toFile(join(work, 'slide.png'));
      await ffmpeg([
        '-framerate',
        '0.2',
        '-i',
        join(work, 'slide.png'),
        '-vf',
        'format=yuv420p,loop=149:1,setpts=N/30/TB',
        ...H264,
        '-frames:v',
        '150',
        join(work, `${i}.mp4`),
      ]);
      list.push(...Array(12).fill(`file ${i}.mp4`));
    }
    writeFileSync(join(work, 'list.txt'), list.join('\n'));
    await ffmpeg([
      '-f',
      'concat',
      '-i',
      join(work, 'list.txt'),
      '-stream_loop',
      '-1',
      '-i',
      TALK,
      '-map',
      '0:v',
      '-map',
      '1:a',
      '-t',
      '3599.8',
      '-c',
      'copy',
      path,
    ]);
    rmSync(work, { recursive: true });
  });
}
