import { expect, it } from 'vitest';
import { checkLibraryMarks, draftFromLibraryText } from '../../src/domain/edited-library-draft.js';

const draft = { answered: true, statements: [], confidence: 1 };
const recordings = ['Kick-off [A] | $& B', 'Ann.vtt', 'bob', 'Bob'].map((name, i) => ({
  id: `id${i}`,
  name,
  file: name,
  durationSec: 100,
  draft,
}));

it.each([
  ['[Kick-off [A] | $& B, 0:10]', '[Kick-off (A) / $& B, 0:10]', 'id0'],
  ['[kick-off (a) / $& b, 0:10]', '[Kick-off (A) / $& B, 0:10]', 'id0'],
  ['[ann.VTT, 0:10]', '[Ann.vtt, 0:10]', 'id1'],
  ['[Bob, 0:10]', '[Bob, 0:10]', 'id3'],
])('takes %s in an edit for %s', (typed, mark, id) => {
  const { text, statements } = draftFromLibraryText(`It shut [sic] ${typed}.`, draft, [], recordings);
  expect(text).toBe(`It shut [sic] ${mark}.`);
  expect(statements.map(({ citation }) => [citation!.recording_id, citation!.start])).toEqual([[id, 10]]);
});

it.each(['cat', 'BOB'])('refuses a mark of %s, and lists the names without choosing one', (name) => {
  expect(() => checkLibraryMarks(`It shut [${name}, 0:10].`, [], recordings)).toThrow(
    `[${name}, 0:10] does not name one of the recordings that hold an answer: "Kick-off (A) / $& B", "Ann.vtt", "bob", "Bob".`,
  );
});
