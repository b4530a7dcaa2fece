import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { keywordsOf, wordsOf } from '../../src/domain/words.js';

describe('wordsOf', () => {
  it.each([
    ['Hello, World!', 'hello world'],
    ['Café Müller, Straße; Łódź', 'cafe muller strasse lodz'],
    ['Cafe\u0301 ﬁnal ＡＢＣ１２', 'cafe final abc12'],
    ["NASA’s rover doesn't stop", 'nasa rover doesnt stop'],
    ["l'été", 'l ete'],
    ['ΟΔΌΣ Ёлка', 'οδοσ елка'],
    ['预算是42元。', '预 算 是 42 元'],
    ['ガス', 'ガ ス'],
    ['किताब', 'किताब'],
    ['constructor __proto__', 'constructor proto'],
    ['agent 007', 'agent 007'],
    ['twenty, five', '20 5'],
    ['one two three', '1 2 3'],
    ['between two thousand and three thousand', 'between 2000 and 3000'],
    ['?! …', ''],
  ])('reads %s as %s', (text, words) => expect(wordsOf(text).join(' ')).toBe(words));

  it.each([
    ['forty two thousand', '42,000'],
    ['forty-two', '42'],
    ['a hundred and five', '105'],
    ['two million three hundred thousand and six', '2,300,006'],
    ['one point five million', '1.5 million'],
    ['three point one four', '3.14'],
    ['fourteen fifty-five', '1455'],
    ['fourteen, sixty five', '1465'],
    ['fifteen, twenty minutes', '15 20 minutes'],
    ['nineteen oh five', '1905'],
    ['twenty twenty four', '2024'],
    ['fifteen hundred', '1500'],
    ['ten thirty', '10:30'],
    ['the fifteenth century', 'the 15th century'],
    ['March twenty first', 'March 21st'],
    ['the first', 'the 1st'],
    ['twelve per cent', '12%'],
  ])('makes %s and %s alike', (spoken, written) => expect(wordsOf(spoken)).toEqual(wordsOf(written)));

  it('gives only letters and numbers for any text', () => {
    fc.assert(
      fc.property(fc.string({ unit: 'binary' }), (text) => {
        for (const word of [...wordsOf(text), ...keywordsOf(text)]) expect(word).toMatch(/^[\p{L}\p{N}\p{M}.+-]+$/u);
      }),
      { seed: 7, numRuns: 300 },
    );
  });
});

describe('keywordsOf', () => {
  it('drops stop words and joins the forms of a word', () => {
    expect(keywordsOf('What were the printers printing?')).toEqual(['printer', 'print']);
    expect(keywordsOf('approved budgets')).toEqual(keywordsOf('approves a budget'));
  });

  it.each([
    ['予算', '来年の予算案を承認しました'],
    ['猫', '我的猫很可爱'],
    ['งบประมาณ', 'อนุมัติงบประมาณแล้ว'],
    ['예산', '내년 예산은 승인되었습니다'],
  ])('finds %s inside %s', (word, sentence) => {
    expect(keywordsOf(word)).not.toEqual([]);
    expect(keywordsOf(sentence)).toEqual(expect.arrayContaining(keywordsOf(word)));
  });
});
