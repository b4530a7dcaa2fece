import { readFile, writeFile } from 'node:fs/promises';
import fc from 'fast-check';
import sharp from 'sharp';
import { describe, expect, it } from 'vitest';
import { frameAt, frameSize } from '../../src/media/frames.js';
import { generate, probe, work } from './recordings.js';

/** The recording's size, and a way to read the colour of its first frame at fractions of its width and height. */
async function look(path: string) {
  const media = await probe(path);
  const { width, height } = media.video!;
  const size = frameSize({ width, height }, 512 * 288);
  const { data, info } = await sharp((await frameAt(media, 0, size, work)).jpeg)
    .raw()
    .toBuffer({ resolveWithObject: true });
  expect(info).toMatchObject(size);
  const at = (x: number, y: number) => {
    const offset = (Math.floor(y * info.height) * info.width + Math.floor(x * info.width)) * 3;
    return [...data.subarray(offset, offset + 3)];
  };
  return { width, height, at };
}

const about = (rgb: number[], margin = 8) =>
  rgb.map((value) => expect.toSatisfy((got) => Math.abs(got - value) <= margin, `${value}`));
const RED_LEFT = '-f lavfi -i color=blue:s=128x64:d=0.2,drawbox=w=64:c=red:t=fill';

describe('a frame', () => {
  it('is upright when the phone was held sideways', async () => {
    const path = await generate('phone.mp4', RED_LEFT);
    const bytes = await readFile(path);
    // The track's matrix for a quarter turn clockwise, in 16.16 fixed point.
    const matrix = bytes.indexOf('tkhd') + 44;
    for (const [i, value] of [0, 1, 0, -1, 0].entries()) bytes.writeInt32BE(value * 65_536, matrix + i * 4);
    await writeFile(path, bytes);
    const { width, height, at } = await look(path);
    expect([width, height]).toEqual([64, 128]);
    expect([at(0.8, 0.2), at(0.2, 0.8)]).toEqual([about([255, 0, 0]), about([0, 0, 255])]);
  });

  it('has square pixels', async () => {
    expect(await look(await generate('wide.mp4', RED_LEFT, '-vf setsar=2'))).toMatchObject({ width: 256, height: 64 });
  });

  it('has no comb lines when the video is interlaced', async () => {
    const fields = "color=s=64x64:d=0.2,geq=lum='if(mod(Y,2),235,16)':cb=128:cr=128,setfield=tff";
    const { at } = await look(
      await generate('tv.ts', `-f lavfi -i ${fields} -c:v mpeg2video -q:v 2 -flags +ildct+ilme`),
    );
    expect(at(0.5, 33 / 64)).toEqual(about(at(0.5, 32 / 64)));
  });

  it('keeps the colours of BT.709 video', async () => {
    const filter = '-vf scale=out_color_matrix=bt709,format=yuv420p -colorspace bt709';
    const { at } = await look(
      await generate('hd.mp4', '-f lavfi -i color=0x20c040:s=64x64:d=0.1,format=rgb24', filter),
    );
    expect(at(0.5, 0.5)).toEqual(about([0x20, 0xc0, 0x40], 6));
  });

  // ITU-R BT.2408 puts a grey card at 38% of the signal on both curves, and white paper at 58% (PQ) or 75% (HLG).
  it.each([
    ['smpte2084', 0.58],
    ['arib-std-b67', 0.75],
  ])('is normally exposed from %s HDR', async (transfer, white) => {
    const levels = `geq=lum='64+876*if(lt(X,32),0.38,${white})':cb=512:cr=512`;
    const tags = `setparams=color_trc=${transfer}:color_primaries=bt2020:colorspace=bt2020nc`;
    const source = `-f lavfi -i color=s=64x64:d=0.1,format=yuv420p10le,${levels},${tags}`;
    const { at } = await look(await generate('hdr.mkv', source, `-c:v ffv1 -color_trc ${transfer}`));
    expect(at(0.2, 0.5)).toEqual(about([115, 115, 115], 15));
    expect(Math.min(...at(0.8, 0.5))).toBeGreaterThan(205);
  });

  it.each([
    ['av1.mp4', '-c:v libaom-av1 -cpu-used 8'],
    ['hevc.mov', '-c:v libx265 -preset ultrafast -x265-params log-level=none'],
    ['4k.mp4', '-s 3840x2160 -frames:v 1 -preset ultrafast'],
    ['dvd.mpg', '-c:v mpeg2video'],
    ['moving.gif', '-r 10'],
  ])('is decoded from %s', async (name, options) => {
    const { at } = await look(await generate(name, RED_LEFT, options));
    expect([at(0.2, 0.5), at(0.8, 0.5)]).toEqual([about([255, 0, 0], 12), about([0, 0, 255], 12)]);
  });
});

describe('frameSize', () => {
  it('fills the budget with the usual shapes', () => {
    expect(frameSize({ width: 1920, height: 1080 }, 512 * 288)).toEqual({ width: 512, height: 288 });
    expect(frameSize({ width: 1080, height: 1920 }, 512 * 288)).toEqual({ width: 288, height: 512 });
    expect(frameSize({ width: 640, height: 480 }, 10_000_000)).toEqual({ width: 640, height: 480 });
  });

  it('stays in budget, in multiples of 32, and close to the shape', () => {
    const side = fc.integer({ min: 480, max: 2000 });
    const holds = (width, height, maxPixels) => {
      const size = frameSize({ width, height }, maxPixels);
      expect([size.width % 32, size.height % 32]).toEqual([0, 0]);
      expect(size.width * size.height).toBeLessThanOrEqual(maxPixels);
      expect(Math.abs(Math.log(size.width / size.height / (width / height)))).toBeLessThan(0.06);
    };
    fc.assert(fc.property(side, side, fc.integer({ min: 131_072, max: 2_000_000 }), holds), { seed: 1 });
  });
});
