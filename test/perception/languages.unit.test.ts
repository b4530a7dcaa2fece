import { expect, it } from 'vitest';
import { InputError } from '../../src/domain/errors.js';
import { languageCode } from '../../src/perception/speech/languages.js';

it.each([
  ['de', ['de', ' DE ', 'de-DE', 'de_AT.UTF-8', 'deu', 'German', 'deutsch']],
  ['fr', ['Français', 'francais']],
  ['zh', ['zh-Hant-TW', 'Mandarin', '中文']],
  ['no', ['no', 'nb-NO', 'Norwegian']],
  ['tl', ['tl', 'Tagalog', 'Filipino']],
  ['lo', ['Lao']],
])('knows %s by its codes and names', (code, names) => {
  expect(names.map(languageCode)).toEqual(names.map(() => code));
});

it.each(['', 'xx', 'Klingon', 'constructor', 'de; rm'])('refuses %j', (text) => {
  expect(() => languageCode(text)).toThrow(InputError);
});
