import { copyFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { sampleFrames } from '../../src/media/frames.js';
import { readSound } from '../../src/media/sound.js';
import { findSubtitles } from '../../src/transcripts/find-subtitles.js';
import { hasSharedMedia, sharedMedia } from '../support/shared-media.js';
import { tempDir } from '../support/temp.js';
import { probe, size, work } from './recordings.js';

describe.skipIf(!hasSharedMedia)('real files', () => {
  it.each([
    ['anamorphic_sar_2_1.mp4', 5, '1280x360', false],
    ['animated.gif', 3, '314x273', false],
    ['cover_art.mp3', 2.7, undefined, true],
    ['fragmented.mp4', 15.57, '320x240', true],
    ['hevc_10bit_hdr10.mp4', 1.02, '1920x1080', true],
    ['long_6min_1080p.mp4', 362.77, '1920x1080', true],
    ['mulaw_8k.wav', 6, undefined, true],
    ['no_duration.webm', 4.9, '1280x720', true],
    ['rotated_90.mp4', 2, '1080x1920', true],
    ['sample.avi', 0.04, '640x356', true],
    ['start_9s_cea608.ts', 10.12, '400x170', true],
    ['start_at_10s.mp4', 4, '1137x640', false],
    ['stereo.opus', 2.75, undefined, true],
    ['surround_5_1_eac3.mp4', 1.73, undefined, true],
    ['two_audio_tracks.mp4', 5.01, undefined, true],
    ['vfr_screen_recording.mp4', 8.73, '3026x1386', false],
    ['vp9_no_audio.webm', 2.97, '642x642', false],
  ])('%s has its true length and shape, and no damage', async (name, durationSec, shape, hasSound) => {
    const media = await probe(sharedMedia(`formats/${name}`));
    expect(Math.abs(media.durationSec - durationSec)).toBeLessThan(0.15);
    expect(media.video && `${media.video.width}x${media.video.height}`).toBe(shape);
    const start = { start: 0, end: Math.min(0.5, media.durationSec) };
    const picture = await sampleFrames(media, start, { maxFrames: 2, size }, work);
    const sound = await readSound(media, { start: 0, end: Math.min(20, media.durationSec) }, work);
    expect([picture.frames.length > 0, sound.pcm.length > 0]).toEqual([shape !== undefined, hasSound]);
    expect([...picture.damaged, ...sound.damaged]).toEqual([]);
  });

  it('reads CEA-608 captions from a file of any name', async () => {
    const path = join(tempDir(), `tv: it's [a], b; c=d\\e .ts`);
    await copyFile(sharedMedia('formats/start_9s_cea608.ts'), path);
    const { passages, warnings } = await (await findSubtitles(await probe(path), undefined, work))!.read();
    expect(warnings).toEqual([]);
    expect(passages.length).toBeGreaterThan(0);
    expect(passages[0].start).toBeLessThan(2);
  });
});
