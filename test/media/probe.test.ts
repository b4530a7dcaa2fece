import { copyFile, readFile, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { frameAt } from '../../src/media/frames.js';
import { probeMedia } from '../../src/media/probe.js';
import { readSound } from '../../src/media/sound.js';
import { cutOff, mediaWork } from '../support/generate.js';
import { tempDir } from '../support/temp.js';
import { readToneTime } from '../support/timecode.js';
import { expectTrueTimes, generate, probe, size, timecode, work } from './recordings.js';

const refused = (probing: Promise<unknown>, message: RegExp) =>
  expect(probing).rejects.toMatchObject({ name: 'InputError', message: expect.stringMatching(message) });

async function fileOf(name: string, content: string | Buffer) {
  const path = join(tempDir(), name);
  await writeFile(path, content);
  return path;
}

describe('probeMedia', () => {
  it('says why a file is not a recording', async () => {
    await refused(probe(join(tempDir(), 'gone.mp4')), /gone\.mp4 does not exist/);
    await refused(probe(tempDir()), /is a folder/);
    await refused(probe('/dev/null'), /pipe or a device/);
    await refused(probe(await fileOf('a.mp4', '')), /is empty/);
    await refused(probe(await fileOf('a.mp4', '<html>Not found</html>')), /text file/);
    await refused(probe(await fileOf('a.txt', 'Minutes of the meeting.\n'.repeat(99))), /text file/);
    await refused(probe(await fileOf('a.mp3', Buffer.alloc(5000, 1))), /not a recording/);
    for (const name of ['a.png', 'a.jpg', 'a.gif']) {
      await refused(probe(await generate(name, '-f lavfi -i color=s=32x32 -frames:v 1')), /still image/);
    }
    const unfinished = await timecode('a.mp4', { durationSec: 5 });
    await cutOff(unfinished, 0.5);
    await refused(probe(unfinished), /no index \(moov atom\)/);
  });

  it('does not follow a playlist or a concat list to a real recording', async () => {
    const real = await timecode('real.ts', { durationSec: 2 });
    const hls = `#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\n${real}\n#EXT-X-ENDLIST\n`;
    const concat = `ffconcat version 1.0\nfile ${basename(real)}\n`;
    for (const [name, text] of [
      ['list.m3u8', hls],
      ['hls.mp4', hls],
      ['concat.mp4', concat],
    ]) {
      await writeFile(join(dirname(real), name), text);
      await refused(probe(join(dirname(real), name)), /is a playlist/);
    }
  });

  it('refuses what is over the limits, and names the setting', async () => {
    const video = await timecode('a.mp4', { durationSec: 12 });
    await refused(probeMedia({ video }, mediaWork({ max_duration_sec: 10 })), /0:10.*limits\.max_duration_sec/);
    await refused(probeMedia({ video }, mediaWork({ max_frame_pixels: 4000 })), /limits\.max_frame_pixels/);
    const unstated = await timecode('a.webm', { durationSec: 12, outputOptions: ['-live', '1'] });
    await refused(probeMedia({ video: unstated }, mediaWork({ max_duration_sec: 5 })), /limits\.max_duration_sec/);
  });

  it('warns when it picks a track, obeys a choice, and lists the tracks for a wrong one', async () => {
    const whole = await timecode('a.mkv', { durationSec: 12 });
    const tracks = '-map 0:v -map 0:v -map 0:a -map 1:a -s:v:1 48x24 -c:a flac -metadata:s:a:1 language=deu';
    const path = await generate('two.mkv', '-i', [whole], '-ss 8 -i', [whole], tracks);
    expect((await probe(path)).warnings).toEqual([
      expect.stringMatching(/2 video tracks.*Track 1 was used.*--video-track/),
      expect.stringMatching(/2 audio tracks.*Track 1 was used.*--audio-track/),
    ]);
    const chosen = await probe(path, { video_track: 2, audio_track: 2 });
    expect(chosen).toMatchObject({ video: { width: 48 }, warnings: [] });
    expect(readToneTime((await readSound(chosen, { start: 0, end: 1 }, work)).pcm, 0.4)).toBe(8.5);
    await refused(probe(path, { audio_track: 3 }), /no audio track 3\. It has 1 \(flac, 1 ch\), 2 \(flac, 1 ch, deu\)/);
  });

  it('takes cover art for no video, and refuses a silent file as audio', async () => {
    const cover = await generate('cover.png', '-f lavfi -i color=s=32x32 -frames:v 1');
    const song = await generate('song.mp3', '-f lavfi -i sine=d=2 -i', [cover], '-map 0 -map 1 -c:v copy');
    expect(await probe(song)).toMatchObject({ video: undefined, audio: { codec: 'mp3' }, warnings: [] });
    await refused(probeMedia({ audio: await timecode('a.mp4', { durationSec: 1, audio: false }) }, work), /no sound/);
  });

  it('measures AMR, which states no duration', async () => {
    // 150 frames of 20 ms: 50 at 12.2 kbit/s, then 100 at 4.75 kbit/s.
    const frames = (header: number, bytes: number, count: number) =>
      Array(count).fill(Buffer.alloc(bytes, 0x55).fill(header, 0, 1));
    const amr = Buffer.concat([Buffer.from('#!AMR\n'), ...frames(0x3c, 32, 50), ...frames(0x04, 13, 100)]);
    const media = await probe(await fileOf('memo.amr', amr));
    expect(media.durationSec).toBe(3);
    const { pcm, damaged } = await readSound(media, { start: 2, end: 3 }, work);
    expect([pcm.length, pcm.some(Boolean), damaged]).toEqual([32_000, true, []]);
  });

  it('trusts the packets when the header states too short a duration', async () => {
    const path = await timecode('a.flv', { durationSec: 30 });
    const bytes = await readFile(path);
    bytes.writeDoubleBE(10, bytes.indexOf('duration') + 9);
    await writeFile(path, bytes);
    expect((await probe(path)).durationSec).toBeCloseTo(30, 0);
  });

  it('refuses joined MPEG-TS files, and reads them after the remedy that it names', async () => {
    const part = await readFile(await timecode('part.ts', { durationSec: 20 }));
    const joined = await fileOf('joined.ts', Buffer.concat([part, part]));
    await refused(probe(joined), /joined together.*ffmpeg -i FILE -c copy joined\.mkv/);
    expect((await probe(await generate('joined.mkv', '-i', [joined], '-c copy'))).durationSec).toBeCloseTo(40, 0);
  });

  it('reads a file of any name', async () => {
    const plain = await timecode('a.mp4', { durationSec: 2 });
    for (const name of ['one space.mp4', `-é: 100%d 'a' "b" $(c) [d];*?.mp4`, 'http:x', 'line\nbreak.mp4']) {
      const path = join(dirname(plain), name);
      await copyFile(plain, path);
      await expectTrueTimes([await frameAt(await probe(path), 1, size, work)]);
    }
  });
});
