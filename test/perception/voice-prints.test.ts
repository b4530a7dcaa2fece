import { expect, it } from 'vitest';
import { printVoices } from '../../src/perception/speakers/print-voices.js';
import { talkOf } from '../support/conversation.js';
import { openPerception } from './perceive.js';

const infer = openPerception().inferFor({});
const WINDOW = { start: 60, end: 64 };

it('finds no voice in silence, or in no sound at all', async () => {
  for (const pcm of [Buffer.alloc(128_000), Buffer.alloc(0)])
    expect(await printVoices({ pcm, startSec: 60, lines: [] }, WINDOW, infer)).toEqual([]);
});

it('finds no voice in noise, but prints a line that was transcribed there, as one that makes no new speaker', async () => {
  const pcm = await talkOf('-f', 'lavfi', '-i', 'anoisesrc=color=pink:duration=4:seed=1');
  expect(await printVoices({ pcm, startSec: 60, lines: [] }, WINDOW, infer)).toEqual([]);
  const lines = [{ start: 61, end: 63 }];
  expect(await printVoices({ pcm, startSec: 60, lines }, WINDOW, infer)).toMatchObject([{ turns: lines, aloneSec: 0 }]);
});
