import sharp from 'sharp';
import { expect, it } from 'vitest';
import { LineTracker } from '../../src/perception/screen/line-tracker.js';
import { changesBetween, hasChanged, thumbnailOf } from '../../src/perception/screen/thumbnail.js';

const size = { width: 640, height: 120 };

async function slide(text: string, fontSize: number, ink: string, jpegQuality = 100) {
  const svg =
    `<svg xmlns="http://www.w3.org/2000/svg" width="640" height="120"><rect width="640" height="120" fill="white"/>` +
    `<text x="20" y="80" font-family="sans-serif" font-size="${fontSize}" fill="${ink}">${text}</text></svg>`;
  const jpeg = await sharp(Buffer.from(svg)).jpeg({ quality: jpegQuality }).toBuffer();
  return thumbnailOf({ ...size, rgb: await sharp(jpeg).raw().toBuffer() });
}

function isDisturbed(read, later, fontSize: number) {
  const tracker = new LineTracker();
  tracker.see(read);
  const box = { left: 10, top: 80 - fontSize, width: 620, height: Math.round(1.4 * fontSize) };
  tracker.update([{ box, text: 'A line', score: 1 }]);
  tracker.see(later);
  return tracker.disturbed;
}

it('does not read a line again for the flicker of compression', async () => {
  const [clean, rough] = await Promise.all([100, 8].map((quality) => slide('Visits: 1,368', 44, 'black', quality)));
  expect(hasChanged(changesBetween(clean, rough))).toBe(true);
  expect(isDisturbed(clean, rough, 44)).toBe(false);
});

it.each([
  [44, 'black'],
  [44, '#bbb'],
  [24, 'black'],
  [14, 'black'],
])('notices one changed digit of %d pixels in %s', async (fontSize, ink) => {
  const [before, after] = await Promise.all(['1,368', '1,868'].map((n) => slide(`Visits: ${n}`, fontSize, ink)));
  expect(isDisturbed(before, after, fontSize)).toBe(true);
});
