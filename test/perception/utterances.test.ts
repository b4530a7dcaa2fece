import fc from 'fast-check';
import { expect, it } from 'vitest';
import { findUtterances, quietestPoint } from '../../src/perception/speech/utterances.js';

const FRAME_SEC = 0.032;

it('puts every frame of speech in exactly one utterance of at most 15 s', () => {
  const turns = fc.array(fc.tuple(fc.integer({ min: 7, max: 600 }), fc.integer({ min: 1, max: 80 })), { maxLength: 5 });
  fc.assert(
    fc.property(turns, (lengths) => {
      const voice = Float32Array.from(lengths.flatMap(([on, off]) => [...Array(on).fill(1), ...Array(off).fill(0)]));
      const spans = findUtterances({ voice, samples: new Float32Array(voice.length * 512) });
      const holders = (sec) => spans.filter(({ start, end }) => start <= sec && sec < end).length;
      expect(spans.filter(({ start, end }) => end - start > 15)).toEqual([]);
      expect([...voice.keys()].filter((i) => voice[i] && holders((i + 0.4) * FRAME_SEC) !== 1)).toEqual([]);
    }),
    { seed: 1, numRuns: 20 },
  );
});

it('cuts unbroken speech where it is faintest', () => {
  const samples = new Float32Array(6 * 16_000).fill(0.5).fill(0.1, 4 * 16_000, 4.1 * 16_000);
  expect(quietestPoint({ samples, voice: new Float32Array(188).fill(1) }, { start: 1, end: 5 })).toBeCloseTo(4.05, 1);
});
