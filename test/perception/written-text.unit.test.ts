import { describe, expect, it } from 'vitest';
import { correctorFor } from '../../activities/transcribe-segment.js';
import { withSinglePunctuation } from '../../src/perception/speech/recognise.js';
import { recount } from '../../src/perception/speech/repeats.js';
import { parseVocabulary } from '../../src/perception/speech/vocabulary.js';

it.each([
  ['Differs,, from most, , if not,. All.. Why?.', 'Differs, from most, if not. All. Why?'],
  ['Well... pens, etc., cost 1,200.50?!', 'Well... pens, etc., cost 1,200.50?!'],
])('writes single punctuation in %s', (heard, written) => {
  expect(withSinglePunctuation(heard)).toBe(written);
});

describe('a run of one phrase', () => {
  /** Each second is a burst of sound: 1 stands for the phrase, and 0.5 for another word. */
  const soundOf = (...bursts: number[]) =>
    Float32Array.from({ length: bursts.length * 16_000 }, (_, i) =>
      Math.abs((i % 16_000) - 8000) < 6000 ? bursts[Math.floor(i / 16_000)] : 0,
    );
  /** Gets stuck on more than three seconds. */
  const hear = async (samples: Float32Array) => {
    const words = [...samples].flatMap((x, i) => (x > 0 && !samples[i - 1] ? (x === 1 ? 'hello' : 'there') : []));
    return { text: words.length > 3 ? 'hello '.repeat(30) : words.join(' '), isSure: false };
  };
  const stuck = { text: `${'Hello, '.repeat(20)}there.`, isSure: false };

  it('is as long as in the sound', async () => {
    expect(await recount(stuck, soundOf(1, 1, 1, 1, 1, 1, 1, 0.5), hear)).toBe(`${'Hello, '.repeat(7)}there.`);
  });

  it('is removed if only the model repeated itself', async () => {
    expect(await recount(stuck, soundOf(1, 0.5, 0.5, 0.5, 0.5), hear)).toBe('Hello, there.');
    expect(await recount({ text: 'Hahahahahahaha', isSure: false }, soundOf(1), hear)).toBe('Haha');
  });

  it('gives way to what the parts hold if the model misheard it too', async () => {
    const misheard = { text: 'You mean, '.repeat(7), isSure: true };
    expect(await recount(misheard, soundOf(0.5, 1, 1, 1, 1, 1, 1, 1), hear)).toBe(`there${' hello'.repeat(7)}`);
  });

  it('stays if it is of digits', async () => {
    const text = 'The code is 0 0 0 0 0 0 0 0 or 11111111.';
    expect(await recount({ text, isSure: false }, soundOf(1), hear)).toBe(text);
  });
});

describe('a vocabulary', () => {
  const terms = parseVocabulary(' Terraform,Keytruda;  Kathryn  Okonedo, Slack, Redis, GPT-5, PowerPoint,, Redis, 7');

  it('is read as a set of terms', () => {
    expect(terms).toEqual(['GPT-5', 'Kathryn Okonedo', 'Keytruda', 'PowerPoint', 'Redis', 'Slack', 'Terraform']);
  });

  it.each([
    ['We use terra form, and power point.', 'We use Terraform, and PowerPoint.'],
    ["Then keetruda's price rose.", "Then Keytruda's price rose."],
    ['Ask Kathryn Okanedo.', 'Ask Kathryn Okonedo.'],
  ])('corrects %s', async (heard, meant) => {
    expect((await correctorFor(terms))(heard, true)).toBe(meant);
  });

  it.each([
    'Cut me some slack, the rope is black.',
    'What I read is that the radius is ready.',
    'Ask Karen Okonedo about GPT-4 and the RDAs.',
    'They terraformed it. It was a terror. Form a line.',
  ])('leaves %s', async (said) => {
    expect((await correctorFor(terms))(said, true)).toBe(said);
  });

  it('does not take the words of another language for slips', async () => {
    const said = 'Er redet über die Reformen und das Tierforum.';
    expect((await correctorFor(terms))(said, false)).toBe(said);
  });
});
