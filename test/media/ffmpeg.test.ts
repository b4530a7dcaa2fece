import { execFileSync, spawn } from 'node:child_process';
import { join, resolve } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { describe, expect, it, vi } from 'vitest';
import { runFfmpeg, runFfprobe } from '../../src/media/ffmpeg.js';
import { readSound } from '../../src/media/sound.js';
import { ToolLog } from '../../src/media/tool-output.js';
import { mediaWork } from '../support/generate.js';
import { tempDir } from '../support/temp.js';
import { expectTone, probe, timecode, work } from './recordings.js';

/** Opening a pipe that nobody writes to blocks for ever, as a dead network disk does. */
function blockedFile() {
  const path = join(tempDir(), 'blocked.wav');
  execFileSync('mkfifo', [path]);
  return path;
}

const readersOf = (path: string) =>
  execFileSync('ps', ['-axww', '-o', 'pid,args'], { encoding: 'utf8' })
    .split('\n')
    .filter((line) => line.includes(`file:${path}`))
    .map((line) => Number.parseInt(line, 10));
const untilReaders = (path: string, count: number) =>
  vi.waitFor(() => expect(readersOf(path)).toHaveLength(count), { timeout: 120_000, interval: 200 });

describe.each([
  [
    'ffmpeg',
    (path, work) => runFfmpeg({ inputs: [{ path, options: [] }], outputOptions: ['-f', 'wav'] }, new ToolLog(), work),
  ],
  ['ffprobe', (path, work) => runFfprobe({ path, options: [] }, new ToolLog(), work)],
])('%s', (_, run) => {
  it('is killed when it stalls', async () => {
    const path = blockedFile();
    await expect(buffer(run(path, mediaWork({ ffmpeg_stall_sec: 0.2 })))).rejects.toThrow('limits.ffmpeg_stall_sec');
    await untilReaders(path, 0);
  });

  it('is killed on abort', async () => {
    const path = blockedFile();
    const stopper = new AbortController();
    const outcome = expect(buffer(run(path, mediaWork({}, stopper.signal)))).rejects.toThrow('cancelled');
    await untilReaders(path, 1);
    stopper.abort(new Error('cancelled'));
    await outcome;
    await untilReaders(path, 0);
  });
});

it('leaves no ffmpeg behind when its parent gets SIGKILL', async () => {
  const path = blockedFile();
  const source = (name: string) => JSON.stringify(resolve(import.meta.dirname, '../../src/media', name));
  const script = `
    import { runFfmpeg } from ${source('ffmpeg.ts')};
    import { ToolLog } from ${source('tool-output.ts')};
    const job = { inputs: [{ path: ${JSON.stringify(path)}, options: [] }], outputOptions: ['-f', 'wav'] };
    await runFfmpeg(job, new ToolLog(), { limits: { ffmpeg_stall_sec: 600 } }).next();`;
  const parent = spawn(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', script]);
  try {
    await untilReaders(path, 1);
  } finally {
    parent.kill('SIGKILL');
  }
  await untilReaders(path, 0);
});

describe('windows that are read together', () => {
  it('share one ffmpeg in any order, which stops by itself', async () => {
    const path = await timecode('a.wav', { durationSec: 700 });
    const media = await probe(path);
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    try {
      const starts = [60, 0, 90, 30];
      const sounds = await Promise.all(starts.map((start) => readSound(media, { start, end: start + 30 }, work)));
      for (const [i, { pcm }] of sounds.entries()) expectTone(pcm, starts[i], 30);
      expect(readersOf(path)).toHaveLength(1);
      vi.runOnlyPendingTimers();
    } finally {
      vi.useRealTimers();
    }
    await untilReaders(path, 0);
  });

  it('fail, and do not report damage, when something else stops ffmpeg', async () => {
    const path = await timecode('a.wav', { durationSec: 700 });
    const media = await probe(path);
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    try {
      await readSound(media, { start: 0, end: 30 }, work);
      process.kill(readersOf(path)[0], 'SIGTERM');
      await expect(readSound(media, { start: 30, end: 700 }, work)).rejects.toThrow('was interrupted');
    } finally {
      vi.useRealTimers();
    }
  });

  it('do not fail when one of them is cancelled', async () => {
    const media = await probe(await timecode('a.wav', { durationSec: 60 }));
    const stopper = new AbortController();
    const cancelled = readSound(media, { start: 0, end: 30 }, mediaWork({}, stopper.signal));
    const other = readSound(media, { start: 30, end: 60 }, work);
    setImmediate(() => stopper.abort(new Error('cancelled')));
    await expect(cancelled).rejects.toThrow('cancelled');
    expectTone((await other).pcm, 30, 30);
  });
});
