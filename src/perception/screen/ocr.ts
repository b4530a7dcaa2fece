import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import sharp from 'sharp';
import type { Size } from '../../domain/recording.js';
import { metadataOf } from '../onnx/model-file.js';
import { firstOutput, type Onnx, type OnnxSession, openOnnxSession, type Tensor } from '../onnx/runtime.js';
import type { Box } from './boxes.js';
import { boxesIn } from './text-boxes.js';
import { boxOfChanges, hasChanged, type Picture, type Thumbnail } from './thumbnail.js';

export interface OcrLine {
  box: Box;
  text: string;
  /** The mean probability of its characters. */
  score: number;
}

export interface OcrRequest {
  picture: Picture;
  /** Lines that lie outside these changes are known already, and are not read. */
  changes?: Thumbnail;
  /** Look at low resolution first, and answer null unless that shows new text. */
  glance: boolean;
}

const GLANCE_PIXELS = 576 * 320;
/** The detector finds text at three quarters of its size, and small pictures gain from being enlarged. */
const DETECTION_SCALE = 0.75;
const MIN_DETECTION_PIXELS = 960 * 540;
/** Room around what has changed, so that the detector sees a line's surroundings. */
const GLANCE_MARGIN = 48;
const STRIDE = 32;
const LINE_HEIGHT = 48;
const MAX_LINE_WIDTH = 3200;
const MIN_SCORE = 0.9;

/** PP-OCR: one model finds the lines, and another reads each. */
export async function openOcr(onnx: Onnx, folder: string): Promise<(request: OcrRequest) => Promise<OcrLine[] | null>> {
  sharp.concurrency(1);
  sharp.cache(false);
  const detector = await openOnnxSession(onnx, join(folder, 'det.onnx'));
  const recogniser = await openOnnxSession(onnx, join(folder, 'rec.onnx'));
  const alphabet = alphabetOf(await readFile(join(folder, 'rec.onnx')));

  async function run(session: OnnxSession, picture: Picture, box: Box, { width, height }: Size): Promise<Tensor> {
    const raw = { width: picture.width, height: picture.height, channels: 3 } as const;
    const rgb = await sharp(picture.rgb, { raw }).extract(box).resize(width, height, { fit: 'fill' }).raw().toBuffer();
    const input = new onnx.Tensor(planesOf(rgb), [1, 3, height, width]);
    return firstOutput(session, { [session.inputNames[0] ?? '']: input });
  }

  async function* linesIn({ picture, changes }: OcrRequest, pixels: number, within?: Box): AsyncGenerator<OcrLine> {
    const { width, height } = picture;
    const part = within ?? { left: 0, top: 0, width, height };
    const scaled = (side: number): number =>
      STRIDE * Math.max(1, Math.round((side * Math.sqrt(pixels / (width * height))) / STRIDE));
    const size = { width: scaled(part.width), height: scaled(part.height) };
    const map = await run(detector, picture, part, size);
    for (const found of boxesIn(map.data as Float32Array, size, part)) {
      const box = { ...found, left: part.left + found.left, top: part.top + found.top };
      if (changes && !hasChanged(changes, box)) continue;
      const lineWidth = Math.min(MAX_LINE_WIDTH, Math.max(STRIDE, Math.round((LINE_HEIGHT * box.width) / box.height)));
      const line = spell(await run(recogniser, picture, box, { width: lineWidth, height: LINE_HEIGHT }), alphabet);
      if (line.score >= MIN_SCORE && /[\p{L}\p{N}]/u.test(line.text)) yield { ...line, box };
    }
  }

  async function showsText(request: OcrRequest): Promise<boolean> {
    const changed = request.changes && boxOfChanges(request.changes, GLANCE_MARGIN);
    for await (const { text } of linesIn(request, GLANCE_PIXELS, changed)) if (text.length > 1) return true;
    return false;
  }

  return async (request) => {
    if (request.glance && !(await showsText(request))) return null;
    const pixels = Math.max(
      MIN_DETECTION_PIXELS,
      request.picture.width * request.picture.height * DETECTION_SCALE ** 2,
    );
    const lines: OcrLine[] = [];
    for await (const line of linesIn(request, pixels)) lines.push(line);
    return lines;
  };
}

/** Blue, green and red planes from -1 to 1. */
function planesOf(rgb: Buffer): Float32Array {
  const count = rgb.length / 3;
  const planes = new Float32Array(rgb.length);
  for (let plane = 0; plane < 3; plane++) {
    for (let i = 0; i < count; i++) planes[plane * count + i] = (rgb[i * 3 + 2 - plane] as number) / 127.5 - 1;
  }
  return planes;
}

/** What each of the recogniser's outputs stands for: a blank, the characters in its metadata, and a space. */
function alphabetOf(model: Buffer): string[] {
  const characters = metadataOf(model, 'character');
  if (!characters) throw new Error('rec.onnx has no "character" list in its metadata');
  return ['', ...characters.replace(/\n$/, '').split('\n'), ' '];
}

/** CTC decoding: the likeliest character of each column, without blanks and repeats. */
function spell(columns: Tensor, alphabet: string[]): Omit<OcrLine, 'box'> {
  const probabilities = columns.data as Float32Array;
  const choices = columns.dims.at(-1) ?? 1;
  let [text, sum, count, previous] = ['', 0, 0, 0];
  for (let at = 0; at < probabilities.length; at += choices) {
    let [best, top] = [0, 0];
    for (let i = 0; i < choices; i++) {
      if ((probabilities[at + i] as number) > top) [best, top] = [i, probabilities[at + i] as number];
    }
    if (best !== 0 && best !== previous) [text, sum, count] = [text + (alphabet[best] ?? ''), sum + top, count + 1];
    previous = best;
  }
  // A bullet is not text, and is read only some of the time.
  return {
    text: text
      .replace(/^[\s•·●○■□▪◆►▶]+/u, '')
      .replace(/\s+/g, ' ')
      .trim(),
    score: count && sum / count,
  };
}
