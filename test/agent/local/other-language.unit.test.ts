import { expect, it } from 'vitest';
import { otherLanguage } from '../../../src/agent/local/other-language.js';

const talk = [
  { start: 0, end: 5, source: 'speech' as const, text: 'The roof of the library is to be replaced in June.' },
];

it.each(['=1+1 "Why" is <b>keyboard</b> | important? 🎉 مرحبا', 'Who says спасибо after keyboard training ends?'])(
  'does not take %s for the language of its one foreign word',
  async (question) => expect(await otherLanguage(question, talk)).toBeUndefined(),
);

it('still names the language of a question that quotes another', async () => {
  const warning = await otherLanguage('Warum sagt der Sprecher am Ende des Vortrags спасибо?', talk);
  expect(warning?.message).toContain('seems to be in German');
});
