import type { Frame } from '../domain/recording.js';

/** Wide enough that one changed character of a slide still changes a pixel. */
const COMPARED_WIDTH_PX = 160;
/** Of 255. Compression and a sensor's noise move an averaged pixel by less. */
const NOISE_LEVELS = 12;

/** The frames, without each one that looks like the last one kept. */
export async function withoutRepeats(frames: readonly Frame[]): Promise<Frame[]> {
  const { default: sharp } = await import('sharp');
  const kept: Frame[] = [];
  let last: Buffer | undefined;
  for (const frame of frames) {
    if (kept.at(-1)?.jpeg.equals(frame.jpeg)) continue;
    const pixels = await sharp(frame.jpeg)
      .resize({ width: COMPARED_WIDTH_PX, withoutEnlargement: true })
      .raw()
      .toBuffer();
    const before = last;
    if (before && pixels.every((value, i) => Math.abs(value - (before[i] ?? 0)) <= NOISE_LEVELS)) continue;
    kept.push(frame);
    last = pixels;
  }
  return kept;
}
