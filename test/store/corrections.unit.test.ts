import { readdirSync, writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { ConflictError } from '../../src/domain/errors.js';
import type { Passage } from '../../src/domain/passage.js';
import { readChapters, writeChapters } from '../../src/store/chapters.js';
import { correctionWarnings, correctLine, listCorrections, removeCorrection } from '../../src/store/correct.js';
import { Store } from '../../src/store/store.js';
import { addRecording, cue, said } from '../search/library.js';
import { tempDir } from '../support/temp.js';

type Line = [start: number, end: number, text: string];

async function transcribed(first: Line[], source: Passage['source'] = 'speech') {
  const store = new Store(tempDir());
  let hearings = 0;
  const hear = (lines: Line[]) =>
    addRecording(
      store,
      'talk.wav',
      lines.map(([start, end, text]) => ({ start, end, text, source })),
      { key: `k${hearings++}`, durationSec: 60 },
    );
  const { recordingId: id } = await hear(first);
  const index = async () => ({ recordingId: id, layers: (await store.listedEntry(id)).layers });
  const lines = async () => store.passages(await index());
  return {
    store,
    id,
    hear,
    index,
    texts: async () => (await lines()).map(({ text }) => text),
    async correct(at: number, text: string) {
      const { start, end, text: was } = (await lines())[at]!;
      return correctLine(store, id, { start, end, was, text });
    },
  };
}

describe('a correction after the recording is heard again', () => {
  const HEARD: Line = [10, 16, 'Then Shawn Evans said the fee is fifteen pounds.'];
  const RIGHT = 'Then Siân Evans said the fee is fifty pounds.';

  // biome-ignore format: a case on each line
  it.each<[string, Line[], string[]]>([
    ['the same words a little later', [[10.2, 16.3, HEARD[2]]], [RIGHT]],
    ['the line cut in two', [[10, 13, 'Then Shawn Evans said'], [13, 16, 'the fee is fifteen pounds.']], ['Then Siân Evans said', 'the fee is fifty pounds.']],
    ['the line joined to others', [[7, 19, 'It was fifteen once. Then Shawn Evans said the fee is fifteen pounds. Thanks, Shawn.']], [`It was fifteen once. ${RIGHT} Thanks, Shawn.`]],
    ['other wrong words', [[10, 16, 'Then she on Evans said the fee is 15 pounds.']], [RIGHT]],
    ['the right words', [[9, 18, `Well. ${RIGHT}`]], [`Well. ${RIGHT}`]],
    ['a new word that was not corrected', [[10, 16, 'Then Shawn Evans said the annual fee is fifteen pounds.']], ['Then Siân Evans said the annual fee is fifty pounds.']],
    ['nothing alike in the same seconds', [[10.1, 16, 'Den shorn heavens Sadie fees 15 lb']], [RIGHT]],
    ['the same line again later', [[10, 16.9, HEARD[2]], [40, 46, HEARD[2]]], [RIGHT, HEARD[2]]],
  ])('holds with %s', async (_, again, expected) => {
    const talk = await transcribed([HEARD]);
    await talk.correct(0, RIGHT);
    await talk.hear(again);
    expect(await talk.texts()).toEqual(expected);
    expect(await listCorrections(talk.store, talk.id)).toMatchObject([{ heard: HEARD[2], text: RIGHT, applied: true }]);
  });

  // biome-ignore format: a case on each line
  it.each<[string, string, string, Line[], string[]]>([
    ['an added word', 'We do agree with that.', 'We do not agree with that.', [[0, 2, 'We do'], [2, 4, 'agree with that.']], ['We do not', 'agree with that.']],
    ['an added first word once', 'agree with that.', 'We agree with that.', [[0, 2, 'We agree'], [2, 4, 'with that.']], ['We agree', 'with that.']],
    ['a negation that is now heard', 'We do agree with that.', 'We do not agree with that.', [[0, 4, "We don't agree with that."]], ['We do not agree with that.']],
    ['a negation that is now a word of its own', 'So we can go now.', "So we can't go now.", [[0, 4, 'So we can not go now.']], ["So we can't go now."]],
    ['a removed word', 'It is, um, paid now.', 'It is, paid now.', [[0, 6, 'It is, um, paid now. Good.']], ['It is, paid now. Good.']],
    ['words on both sides of a cut', 'Ask and leave about the roof.', 'Ask Ann Lee about the roof.', [[0, 1, 'Ask and'], [1, 4, 'leave about the roof.']], ['Ask Ann', 'Lee about the roof.']],
    ['a script without spaces', '我们明天在背景开会。', '我们明天在北京开会。', [[0, 1, '我们明天'], [1, 4, '在背景开会。']], ['我们明天', '在北京开会。']],
  ])('carries over %s', async (_, heard, right, again, expected) => {
    const talk = await transcribed([[0, 4, heard]]);
    await talk.correct(0, right);
    await talk.hear(again);
    expect(await talk.texts()).toEqual(expected);
  });

  it('follows a cue that was moved, but not a short one, which may be another', async () => {
    const talk = await transcribed([HEARD, [17, 18, 'Yes.']], 'subtitles');
    await talk.correct(0, RIGHT);
    await talk.correct(1, 'No.');
    await talk.hear([
      [30, 36, HEARD[2]],
      [37, 38, 'Yes.'],
    ]);
    expect(await talk.texts()).toEqual([RIGHT, 'Yes.']);
  });

  it('is kept and reported where it has no place, and applies again when it has', async () => {
    const talk = await transcribed([HEARD], 'subtitles');
    await talk.correct(0, RIGHT);
    const warnings = async () => correctionWarnings(talk.store, await talk.index(), { start: 0, end: 60 });
    await talk.hear([[10, 16, 'Dann nannte sie die Gebühr.']]);
    expect(await talk.texts()).toEqual(['Dann nannte sie die Gebühr.']);
    expect(await listCorrections(talk.store, talk.id)).toMatchObject([{ text: RIGHT, applied: false }]);
    expect(await warnings()).toEqual([{ code: 'correction_not_applied', message: expect.stringContaining('0:10') }]);
    await talk.hear([HEARD]);
    expect([await talk.texts(), await warnings()]).toEqual([[RIGHT], []]);
  });

  it('can be undone in one half of a line that was cut, and stays in the other', async () => {
    const talk = await transcribed([HEARD]);
    await talk.correct(0, RIGHT);
    const turns = [[{ start: 10, end: 12.5 }], [{ start: 12.5, end: 16 }]];
    await talk.store.writeVoices(talk.id, { basis: '', turns });
    expect(await talk.texts()).toEqual(['Then Siân Evans said', 'the fee is fifty pounds.']);
    expect(await talk.correct(0, 'Then Shawn Evans said')).not.toHaveProperty('heard');
    expect(await talk.texts()).toEqual(['Then Shawn Evans said', 'the fee is fifty pounds.']);
  });
});

describe('a recording with both speech and subtitles', () => {
  const HEARD = 'Then Shawn Evans said the fee is fifteen pounds.';
  const RIGHT = 'Then Siân Evans said the fee is fifty pounds.';

  async function subtitled(cues: Line[], heard = HEARD) {
    const store = new Store(tempDir());
    const index = await addRecording(store, 'talk.mp4', [said(10, 16, heard), ...cues.map((line) => cue(...line))]);
    const linesOf = async (wanted: string) => (await store.passages(index)).filter(({ source }) => source === wanted);
    return {
      texts: async (source: string) => (await linesOf(source)).map(({ text }) => text),
      listed: () => listCorrections(store, index.recordingId),
      async correct(source: 'speech' | 'subtitles', text: string) {
        const { start, end, text: was } = (await linesOf(source))[0]!;
        return correctLine(store, index.recordingId, { start, end, was, text, source });
      },
    };
  }

  // biome-ignore format: a case on each line
  it.each<[string, Line[], string[]]>([
    ['the same mistakes', [[10.4, 13, 'Then Shawn Evans said'], [13, 16.8, 'the fee is fifteen pounds.']], ['Then Siân Evans said', 'the fee is fifty pounds.']],
    ['other mistakes', [[10, 16, 'Then Sean Evans said the fee is 15 pounds.']], [RIGHT]],
    ['only one of the places', [[12, 16, '…said the fee is fifteen pounds.']], ['…said the fee is fifty pounds.']],
    ['a translation', [[10, 16, 'Dann nannte Shawn Evans die Gebühr.']], ['Dann nannte Shawn Evans die Gebühr.']],
    ['those words at another time', [[40, 46, HEARD]], [HEARD]],
  ])('passes a correction of the speech on to subtitles with %s, where it fits', async (_, cues, expected) => {
    const talk = await subtitled(cues);
    await talk.correct('speech', RIGHT);
    expect(await talk.texts('subtitles')).toEqual(expected);
    await talk.correct('speech', HEARD);
    expect([await talk.texts('subtitles'), await talk.listed()]).toEqual([cues.map(([, , text]) => text), []]);
  });

  it('adds no second negation to subtitles that have one', async () => {
    const talk = await subtitled([[10, 16, "We don't agree with that."]], 'We do agree with that.');
    await talk.correct('speech', 'We do not agree with that.');
    expect(await talk.texts('subtitles')).toEqual(["We don't agree with that."]);
  });

  it('keeps the two alike when one is corrected and the other is then changed or undone', async () => {
    const talk = await subtitled([[10, 16, HEARD]]);
    await talk.correct('subtitles', RIGHT);
    expect(await talk.texts('speech')).toEqual([RIGHT]);
    const later = RIGHT.replace('fifty', 'sixty');
    await talk.correct('speech', later);
    expect(await talk.texts('subtitles')).toEqual([later]);
    await talk.correct('speech', HEARD);
    expect([await talk.texts('speech'), await talk.texts('subtitles'), await talk.listed()]).toEqual([
      [HEARD],
      [HEARD],
      [],
    ]);
  });

  it('undoes a line even where the subtitle that changed it is too short to follow', async () => {
    const talk = await subtitled([[14, 16, 'is fifteen pounds.']]);
    await talk.correct('subtitles', 'is fifty pounds.');
    expect(await talk.texts('speech')).toEqual([HEARD.replace('fifteen', 'fifty')]);
    await talk.correct('speech', HEARD);
    expect(await talk.texts('speech')).toEqual([HEARD]);
  });
});

it('keeps what was heard through several corrections, and leaves the stored windows alone', async () => {
  const talk = await transcribed([[0, 4, 'One.']]);
  await talk.correct(0, 'Won.');
  expect(await talk.correct(0, ' Juan.\n')).toMatchObject({ text: 'Juan.', heard: 'One.' });
  expect(await talk.store.storedPassages(talk.id, (await talk.index()).layers)).toMatchObject([{ text: 'One.' }]);
  const [only, ...more] = await listCorrections(talk.store, talk.id);
  expect(more).toEqual([]);
  await removeCorrection(talk.store, talk.id, only!.id);
  expect(await talk.texts()).toEqual(['One.']);
});

it('loses none of many corrections made at once, and lets one of two for the same line win', async () => {
  const lines = Array.from({ length: 6 }, (_, i): Line => [i, i + 1, `Line ${i}.`]);
  const talk = await transcribed(lines);
  const outcomes = await Promise.allSettled(
    [...lines, lines[0]!].map(([start, end, was]) =>
      correctLine(new Store(talk.store.home), talk.id, { start, end, was, text: `Right ${start}.` }),
    ),
  );
  expect(outcomes.filter(({ status }) => status === 'rejected')).toEqual([
    { status: 'rejected', reason: expect.any(ConflictError) },
  ]);
  expect(await talk.texts()).toEqual(lines.map(([start]) => `Right ${start}.`));
});

it.each([
  [{ text: ' \n' }, /cannot be empty/],
  [{ text: 'x'.repeat(3000) }, /may have 2004 characters/],
  [{ was: 'Two.' }, /now says "One."/],
  [{ start: 1 }, /No line of the speech/],
  [{ source: 'subtitles' as const }, /No line of the subtitles/],
])('refuses a bad correction (%#)', async (fault, message) => {
  const { store, id } = await transcribed([[0, 4, 'One.']]);
  await expect(correctLine(store, id, { start: 0, end: 4, was: 'One.', text: 'Won.', ...fault })).rejects.toThrow(
    message,
  );
});

it("sets a model's chapters aside while the transcript differs from what it read", async () => {
  const talk = await transcribed([[0, 4, 'One.']]);
  const chapters = [{ start: 0, end: 60, title: 'One', summary: 'One.' }];
  await writeChapters(talk.store, talk.id, chapters);
  await talk.correct(0, 'Won.');
  expect(await readChapters(talk.store, talk.id)).toBeUndefined();
  await talk.correct(0, 'One.');
  expect(await readChapters(talk.store, talk.id)).toEqual(chapters);
});

it('keeps a copy of a damaged file of corrections before it writes a new one', async () => {
  const talk = await transcribed([[0, 4, 'One.']]);
  writeFileSync(talk.store.correctionsFile(talk.id), '{"version":1,"data":[{"text":"hours of wo');
  await talk.correct(0, 'Won.');
  expect(readdirSync(talk.store.folderOf(talk.id))).toContainEqual(expect.stringMatching(/^corrections.json.damaged/));
});
