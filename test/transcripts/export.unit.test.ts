import fc from 'fast-check';
import { parseSync } from 'subtitle';
import { describe, expect, it } from 'vitest';
import { formatTranscript } from '../../src/transcripts/format-transcript.js';
import { parseTranscript } from '../../src/transcripts/parse-transcript.js';

function cuesOf(lines, format: 'srt' | 'vtt' = 'srt') {
  return parseSync(formatTranscript(lines, format)).flatMap((node) =>
    node.type === 'cue' ? { ...node.data, rows: node.data.text.replace(/^<v [^>]*>/, '').split('\n') } : [],
  );
}
const rowsOf = (text: string, end: number) => cuesOf([{ start: 0, end, text }]).map(({ rows }) => rows);

describe('exported subtitles', () => {
  it('break between sentences and clauses, and never after an article', () => {
    const text =
      'The committee met on Friday with Dr. Lee. After a long debate about the cost of the new roof, it approved the plan that the builders had sent in March.';
    const cues = rowsOf(text, 11);
    expect(cues.map((rows) => rows.join(' '))).toEqual([
      'The committee met on Friday with Dr. Lee.',
      'After a long debate about the cost of the new roof,',
      'it approved the plan that the builders had sent in March.',
    ]);
    expect(cues.flat().filter((row) => / (the|a|of|Dr\.)$/.test(row))).toEqual([]);
  });

  it.each([
    ['委员会在星期五开会，讨论了新屋顶的费用。经过长时间的辩论，大家同意了建筑公司三月份送来的方案，预算是240,000元。'],
    [
      '委員会は金曜日に集まり、新しい屋根の費用について話し合いました。長い議論のあとで、建設会社が三月に送ってきた「修理計画」を承認しました。',
    ],
  ])('break %s between words, in rows of 21 characters', (text) => {
    const rows = rowsOf(text, 14).flat();
    expect(rows.join('')).toBe(text);
    expect(rows.filter((row) => row.replace(/[\d,]{2}/g, '.').length > 21)).toEqual([]);
    expect(rows.filter((row) => /^[，。、」のをにが的了]|「$|\d,?$/.test(row))).toEqual([]);
  });

  it('leave short lines as they are', () => {
    expect(cuesOf([{ start: 1.5, end: 3, text: 'Good morning.' }])).toMatchObject([
      { start: 1500, end: 3000, text: 'Good morning.' },
    ]);
  });

  it('show an interruption when it is made, and name who goes on', () => {
    const text =
      'We looked at three firms in the spring. The first was far too dear for us. The second never wrote back to us. The third can start in June.';
    const cues = cuesOf([
      { start: 0, end: 12, text, speaker: 'Ann' },
      { start: 4, end: 5, text: 'Really?', speaker: 'Bo' },
    ]);
    const at = cues.findIndex((cue) => cue.text === 'Bo: Really?');
    expect(cues[at]?.start).toBeGreaterThanOrEqual(4000);
    expect(cues[at]?.start).toBeLessThan(6000);
    expect(cues[at + 1]?.text).toMatch(/^Ann: /);
  });

  it('end with the last word when two people talk to the end', () => {
    const text = 'We looked at three firms in the spring. The first was far too dear for us. The second never wrote.';
    const cues = cuesOf(['Ann', 'Bo'].map((speaker) => ({ start: 0, end: 6, text, speaker })));
    expect(cues.at(-1)?.end).toBe(6000);
  });

  it.each(['srt', 'vtt'] as const)('as %s are short, apart and whole, whatever the lines', (format) => {
    const word = fc.stringMatching(/^([a-z]{1,12}[.,]?|[a-z]{40,60})$/);
    const line = fc.record({
      start: fc.integer({ min: 0, max: 30 }),
      length: fc.double({ min: 0, max: 40, noNaN: true }),
      words: fc.array(word, { minLength: 1, maxLength: 40, size: 'max' }),
      speaker: fc.constantFrom('ANN', 'THE CHAIR OF THE COMMITTEE (MEMBER FOR THE NORTHERN ISLES)', undefined),
    });
    const letters = (text: string) => [...text.replace(/[^a-z.,]/g, '')].sort().join('');
    fc.assert(
      fc.property(fc.array(line, { maxLength: 5 }), (given) => {
        const lines = given.map(({ start, length, words, speaker }) => ({
          start,
          end: start + length,
          text: words.join(' '),
          speaker,
        }));
        const cues = cuesOf(lines, format);
        for (const [i, { start, end, rows }] of cues.entries()) {
          expect(rows.length).toBeLessThanOrEqual(2);
          expect(Math.max(...rows.map((row) => row.length))).toBeLessThanOrEqual(42);
          expect(end - start).toBeGreaterThan(0);
          expect(end - start).toBeLessThanOrEqual(7000);
          expect(start).toBeGreaterThanOrEqual(cues[i - 1]?.end ?? 0);
        }
        expect(letters(cues.flatMap(({ rows }) => rows).join(''))).toBe(
          letters(lines.map(({ text }) => text).join('')),
        );
      }),
      { seed: 1 },
    );
  });
});

describe.each(['srt', 'vtt', 'txt', 'json'] as const)('an export as %s', (format) => {
  const long =
    'We looked at three firms in the spring, and the first of them was far too dear for a club of our size. Note: the second never wrote back.';
  it.each([
    [['Speaker 1', 'Speaker 2', 'Speaker 1']],
    [['Ann']],
    [['Ann', 'bo', 'R&D lead', 'Some hon. members']],
    [['The Chair (Hon. Ann Lee (Northern Isles and Coast, Ind.))', '王芳']],
  ])('reads back with the speakers %j', (speakers) => {
    const lines = speakers.map((speaker, i) => ({ start: 10 * i, end: 10 * i + 9, text: long, speaker }));
    const text = format === 'json' ? JSON.stringify(lines) : formatTranscript(lines, format);
    const wordsOf = (all) => all.flatMap((line) => line.text.split(' ').map((word) => `${line.speaker}|${word}`));
    expect(wordsOf(parseTranscript(text, 'export'))).toEqual(wordsOf(lines));
  });
});
