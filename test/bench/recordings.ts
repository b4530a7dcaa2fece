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

const svgOf = (width: number, height: number, body: string) =>
  Buffer.from(`<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}">${body}</svg>`);

export function linesOfSlide(i: number) {
  return [
    `Part ${i}: ${TOPICS[i % 6]}`,
    `Visits in week ${i}: ${1000 + i * 37}`,
    `Costs rose by ${i % 9} percent`,
    `Next: ${TOPICS[(i + 1) % 6]}`,
  ];
}

const FIGURE =
  '<ellipse cx="130" cy="420" rx="120" ry="230" fill="#246"/><path d="M100 200h60l-20 260h-20z" fill="#eee"/>' +
  '<ellipse cx="130" cy="110" rx="65" ry="85" fill="#d9a57c"/><path d="M60 90q70-130 140 0q-70-50-140 0" fill="#321"/>' +
  '<circle cx="105" cy="105" r="7"/><circle cx="155" cy="105" r="7"/><path d="M105 155h50" stroke="#822" stroke-width="7"/>';
/** A figure that sways before a wall, under a camera's noise. It is back where it began after ten seconds. */
const SPEAKER_BESIDE =
  "color=0x8a8070:360x720:r=30[wall];[wall][1]overlay=x='50+40*cos(2*PI*t/10)':y='150+14*sin(6*PI*t/10)',noise=alls=6:allf=t[camera];" +
  '[slide][camera]overlay=x=920';

/** Unbroken speech under a different 720p30 slide each minute, with a keyframe every 5 s. */
export function lectureOf(minutes: number, { movingSpeaker = false } = {}) {
  return made(`lecture-${minutes}${movingSpeaker ? '-with-speaker' : ''}.mp4`, async (path) => {
    const work = join(folder, 'slides');
    const [slide, figure, list] = ['slide.png', 'figure.png', 'list.txt'].map((name) => join(work, name));
    mkdirSync(work, { recursive: true });
    await sharp(svgOf(260, 600, FIGURE)).toFile(figure);
    const parts: string[] = [];
    const clipSec = movingSpeaker ? 10 : 5;
    for (let i = 1; i <= minutes; i++) {
      const text = linesOfSlide(i).map(
        (line, row) =>
          `<text x="80" y="${120 + row * 130}" font-family="sans-serif" font-size="${row ? 44 : 60}">${line}</text>`,
      );
      await sharp(svgOf(1280, 720, `<rect width="1280" height="720" fill="white"/>${text.join('')}`)).toFile(slide);
      const filter = `[0]format=yuv420p,loop=-1:1,setpts=N/30/TB${movingSpeaker ? `[slide];${SPEAKER_BESIDE}` : ''}`;
      const inputs = ['-framerate', '30', '-i', slide, '-i', figure];
      await ffmpeg([...inputs, '-filter_complex', filter, ...H264, '-t', String(clipSec), join(work, `${i}.mp4`)]);
      parts.push(...Array(60 / clipSec).fill(`file ${i}.mp4`));
    }
    writeFileSync(list, parts.join('\n'));
    const inputs = ['-f', 'concat', '-i', list, '-stream_loop', '-1', '-i', TALK];
    await ffmpeg([...inputs, '-map', '0:v', '-map', '1:a', '-t', String(minutes * 60 - 0.2), '-c', 'copy', path]);
    rmSync(work, { recursive: true });
  });
}
