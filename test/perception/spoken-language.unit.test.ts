import { expect, it } from 'vitest';
import { languagesOf } from '../../src/perception/speech/spoken-language.js';

/** Each utterance is its seconds, Moonshine's confidence, and what Whisper would say if asked. */
async function decide(utterances) {
  const asked = [];
  const heard = utterances.map(([sec, confidence], i) => ({
    samples: new Float32Array(sec * 16_000).fill(i),
    confidence,
    text: '',
  }));
  const whisper: any = async (_, { samples }) => {
    asked.push(samples[0]);
    return utterances[samples[0]][2];
  };
  return { languages: (await languagesOf(heard, whisper)).join(' '), asked };
}

it('does not ask Whisper about clear English, nor about a mumbled word within it', async () => {
  expect(
    await decide([
      [9, 0.9],
      [0.5, 0.3, 'cy'],
      [5, 0.75],
    ]),
  ).toEqual({ languages: 'en en en', asked: [] });
});

it('checks passable English once another language is found', async () => {
  expect(
    await decide([
      [9, 0.3, 'nl'],
      [4, 0.78, 'nl'],
      [6, 0.95],
    ]),
  ).toEqual({ languages: 'nl nl en', asked: [0, 1] });
});

it('gives a short word, and a brief odd finding, the language around it', async () => {
  const { languages } = await decide([
    [9, 0.3, 'de'],
    [0.5, 0.9],
    [3, 0.4, 'yi'],
    [9, 0.3, 'de'],
  ]);
  expect(languages).toBe('de de de de');
});

it('believes in one foreign sentence amid English only if Moonshine could make little of it', async () => {
  const amidEnglish = async (confidence) =>
    (
      await decide([
        [9, 0.9],
        [4, confidence, 'fr'],
        [9, 0.9],
      ])
    ).languages;
  expect(await amidEnglish(0.3)).toBe('en fr en');
  expect(await amidEnglish(0.65)).toBe('en en en');
});
