import { describe, expect, it } from 'vitest';
import { asMarkdown, asSummary } from '../../src/domain/text.js';

const visible = (text: string) => text.replaceAll('\u2060', '');

describe('a summary', () => {
  it.each([
    'Probe team_talk_2 [v2] & Q#1.mp4',
    '_a_ __b__',
    'Is 2*3 > 5 | ~6?',
    'C:\\talks\\_old.mp4',
    '# 1. <b>x</b> [a](b) &amp;',
  ])('reads as it was written: %s', (text) => expect(visible(asSummary(text))).toBe(text));

  it.each([
    ['![x](http://example.invalid/x.png)', ']('],
    ['<img src=x>', '<i'],
    ['a &amp; b', '&a'],
    ['*a* b', '*a*'],
    ['x __a__ b', ' __a'],
    ['`a` ~b~', '`'],
    ['a\\.b', '\\.'],
  ])('leaves no markup in %s', (text, markup) => expect(asSummary(text)).not.toContain(markup));

  it.each(['# a', '1. a', '[a]: b', '> a', '---'])('does not begin as the block %s does', (text) =>
    expect(asSummary(text)).toBe(`\u2060${text}`),
  );

  it.each(['語', '😀', '<a', '"', '*'])('keeps within the 400 bytes of Temporal when it is all %s', (text) =>
    expect(Buffer.byteLength(JSON.stringify(asSummary(text.repeat(500))))).toBeLessThan(375),
  );
});

it('keeps a web address in details from becoming a link, in which its escapes would show', () => {
  expect(asMarkdown('http://www.example.invalid/a_b')).toBe('http\\://www\\.example.invalid/a\\_b');
});
