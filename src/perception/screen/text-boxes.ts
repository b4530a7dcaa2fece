import type { Size } from '../../domain/recording.js';
import type { Box } from './boxes.js';

const TEXT_PIXEL = 0.3;
const MIN_MEAN_SCORE = 0.5;
const MIN_CORE_PIXELS = 2;
/** The detector marks a shrunken core of each line. This grows it back, as in PaddleOCR. */
const UNCLIP_RATIO = 1.6;

/** The lines in the detector's map of text probabilities, in the pixels of a picture of the given size. */
export function boxesIn(map: Float32Array, mapSize: Size, picture: Size): Box[] {
  const [scaleX, scaleY] = [picture.width / mapSize.width, picture.height / mapSize.height];
  const unvisited = map.slice();
  const boxes: Box[] = [];
  for (let seed = 0; seed < map.length; seed++) {
    if ((unvisited[seed] as number) <= TEXT_PIXEL) continue;
    const { core, meanScore } = takeBlob(unvisited, mapSize.width, seed);
    if (meanScore < MIN_MEAN_SCORE || Math.min(core.width, core.height) < MIN_CORE_PIXELS) continue;
    const margin = (core.width * core.height * UNCLIP_RATIO) / (2 * (core.width + core.height));
    const left = Math.max(0, Math.floor((core.left - margin) * scaleX));
    const top = Math.max(0, Math.floor((core.top - margin) * scaleY));
    const right = Math.min(picture.width, Math.ceil((core.left + core.width + margin) * scaleX));
    const bottom = Math.min(picture.height, Math.ceil((core.top + core.height + margin) * scaleY));
    boxes.push({ left, top, width: right - left, height: bottom - top });
  }
  return boxes;
}

/** Measures the text pixels connected to `seed`, and clears them. */
function takeBlob(map: Float32Array, width: number, seed: number): { core: Box; meanScore: number } {
  let [left, top, right, bottom, sum, count] = [Infinity, Infinity, 0, 0, 0, 0];
  const stack = [seed];
  for (let at = stack.pop(); at !== undefined; at = stack.pop()) {
    const score = map[at] ?? 0;
    if (score <= TEXT_PIXEL) continue;
    map[at] = 0;
    const [x, y] = [at % width, Math.floor(at / width)];
    [left, top, right, bottom] = [Math.min(left, x), Math.min(top, y), Math.max(right, x), Math.max(bottom, y)];
    sum += score;
    count++;
    if (x > 0) stack.push(at - 1);
    if (x < width - 1) stack.push(at + 1);
    if (y > 0) stack.push(at - width);
    stack.push(at + width);
  }
  return { core: { left, top, width: right - left + 1, height: bottom - top + 1 }, meanScore: sum / count };
}
