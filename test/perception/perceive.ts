import { resolve } from 'node:path';
import { pino } from 'pino';
import { afterAll } from 'vitest';
import { settingsSchema } from '../../src/domain/settings.js';
import { perceptionGrid, windowAt } from '../../src/domain/windows.js';
import { probeMedia } from '../../src/media/probe.js';
import { createTranscriber } from '../../src/model/served-transcriber.js';
import { Perception } from '../../src/perception/perception.js';
import { generate } from '../media/recordings.js';

export const TALK = resolve(import.meta.dirname, '../../examples/talk.mp4');

const { limits } = settingsSchema.parse({});
const opened: Perception[] = [];
afterAll(() => Promise.all(opened.map((perception) => perception.close())));

/** On one core by default, so that each model is loaded once. */
export function openPerception(own = {}, transcriber = {}) {
  const settings = settingsSchema.parse({ perception: { cores: 1, ...own }, transcriber });
  const server = createTranscriber(settings, { log: pino({ enabled: false }) });
  const perception = new Perception(settings.perception, limits, server);
  opened.push(perception);
  return perception;
}

export const probe = (source) => probeMedia(source, { limits });

export function windowsOf({ durationSec }) {
  const grid = perceptionGrid(durationSec);
  return Array.from({ length: grid.count }, (_, index) => windowAt(grid, index));
}

/** Makes a file from ffmpeg arguments, which may hold spaces. */
export const render = (name: string, ...args: string[]) => generate(name, args);
