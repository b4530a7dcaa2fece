import { expect, it } from 'vitest';
import { refusal } from '../../src/agent/steps/refusal.js';

const context: any = {
  recording: { durationSec: 200, video: {} },
  index: { layers: [] },
  question: { topic: 'Is there a dog?', range: { start: 0, end: 200 }, modalities: { sight: true, sound: false } },
};
const confidenceAfter = (...watched: { start: number; end: number; frames: number }[]) =>
  refusal(context, [], { watched, heard: [] }).confidence;

it('a refusal is no surer for seeing the same frames twice', () => {
  const thin = { start: 0, end: 200, frames: 10 };
  expect(confidenceAfter(thin, { ...thin, end: 199.9 })).toBe(confidenceAfter(thin));
  expect(confidenceAfter(thin, { start: 0, end: 100, frames: 20 })).toBeGreaterThan(confidenceAfter(thin));
});
