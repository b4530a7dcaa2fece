import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { finderOf, placesIn } from '../../src/web/data/find.js';

/** What is marked in each line that is found. */
function marked(lines: string[], phrase: string) {
  const found = finderOf(lines)(phrase);
  return lines.flatMap((line, i) => (found.has(i) ? found.placesIn(i).map((place) => line.slice(...place)) : []));
}

describe('find in the text', () => {
  it.each([
    ['Sian', ['Ask Siân.'], ['Siân']],
    ['Siân', ['Ask SIAN.'], ['SIAN']],
    ['cafe', ['Le cafe\u0301 ferme'], ['cafe\u0301']],
    ['strasse 5', ['Die Straße 5 ist zu'], ['Straße 5']],
    ['lodz', ['in Łódź today'], ['Łódź']],
    ['οδος', ['Η ΟΔΌΣ μας'], ['ΟΔΌΣ']],
    ['office', ['the o\ufb03ce door'], ['o\ufb03ce']],
    ["don't go", ['We don’t go.'], ['don’t go']],
    ['don’t', ["We don't.", 'They dont.'], ["don't", 'dont']],
    ['"the roof"', ['He said “the roof” twice'], ['the roof']],
    ['well-known', ['a well–known,  well\nknown thing'], ['well–known', 'well\nknown']],
    ['for the roof', ['the budget for', 'the roof was passed'], ['for', 'the roof']],
    ['yes we will go', ['— Yes,', '…', 'we will', 'go!', 'We will stay.'], ['Yes', 'we will', 'go']],
    ['预算通过', ['今年的预算', '通过了。'], ['预算', '通过']],
    ['予算 承認', ['予算、承認された'], ['予算、承認']],
    ['예산', ['새 예산 승인'.normalize('NFD')], ['예산'.normalize('NFD')]],
    ['roof', ['🎉 the roof'], ['roof']],
    ['5%', ['5 people, 5% more'], ['5%']],
    ['c++', ['C or C++'], ['C++']],
    ['?', ['Why?', 'Because.'], ['?']],
    ['therapist', ['the', 'rapist'], []],
    ['.*', ['anything'], []],
  ])('finds %j in %j', (phrase, lines, expected) => expect(marked(lines, phrase)).toEqual(expected));

  it('marks several phrases in the order of the text', () => {
    expect(placesIn('Zoë met Siân', ['sian', 'zoe', ''])).toEqual([
      [0, 3],
      [8, 12],
    ]);
  });

  it('marks exactly the word, whatever stands before it', () => {
    fc.assert(
      fc.property(fc.string({ unit: 'grapheme' }), (before) => {
        expect(marked([`${before} needle`], 'needle').at(-1)).toBe('needle');
      }),
      { seed: 1, numRuns: 2000 },
    );
  });
});
