import { expect, it } from 'vitest';
import { languagesOf, mainLanguageOf } from '../../src/perception/speech/spoken-language.js';

/**
 * Each utterance is its seconds, Moonshine's confidence, what Whisper would say if asked, and what it would say of
 * another part. Without `main`, they are the whole recording.
 */
async function decide(utterances, main?: string) {
  const asked = [];
  const heard = utterances.map(([sec, confidence], i) => ({
    samples: new Float32Array(sec * 16_000).fill(i),
    confidence,
    text: '',
  }));
  const whisper: any = async (_, { samples: [i] }) => {
    const [, , first, second = first] = utterances[i];
    return asked.push(i) > asked.indexOf(i) + 1 ? second : first;
  };
  const { languages, unsure } = await languagesOf(heard, async (own) => main ?? mainLanguageOf(own), whisper);
  return { languages: languages.join(' '), asked, unsure };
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

it('keeps to English, with a warning, where Whisper names a new language for each muddled stretch', async () => {
  const muddle = [
    [7, 0.55, 'de'],
    [7.5, 0.58, 'ms'],
    [4, 0.8, 'ko'],
    [5, 0.66, 'en'],
  ];
  expect(await decide(muddle)).toMatchObject({ languages: 'en en en en', unsure: 'en' });
});

it("gives an unclear window the recording's language, whichever that is", async () => {
  const unclear = [
    [6, 0.4, 'cy', 'nn'],
    [5, 0.35, 'cy', 'en'],
  ];
  expect(await decide(unclear, 'en')).toMatchObject({ languages: 'en en', unsure: 'en' });
  expect(await decide(unclear, 'de')).toMatchObject({ languages: 'de de', unsure: 'de' });
  expect((await decide([[4, 0.3, 'en']], 'de')).languages).toBe('de');
  expect((await decide([[0.8, 0.5]], 'de')).languages).toBe('de');
});

it('follows a real change of language in a window', async () => {
  const french = [
    [6, 0.4, 'fr'],
    [5, 0.5, 'fr'],
  ];
  for (const main of ['en', 'de'])
    expect(await decide(french, main)).toMatchObject({ languages: 'fr fr', unsure: undefined });
  expect((await decide([[6, 0.9], ...french], 'fr')).languages).toBe('en fr fr');
});
