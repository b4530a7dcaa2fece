import { afterAll, describe, expect, it } from 'vitest';
import { localEngine } from '../../../src/agent/engines/local-engine.js';
import { citationsOf } from '../../../src/domain/draft.js';
import type { Passage } from '../../../src/domain/passage.js';
import { settingsSchema } from '../../../src/domain/settings.js';
import { readQuestion } from '../../../src/question/read-question.js';
import { SearchIndex } from '../../../src/search/search-index.js';
import { renameSpeaker } from '../../../src/store/speakers.js';
import { Store } from '../../../src/store/store.js';
import { addRecording, countingEmbedder, cue } from '../../search/library.js';
import { realEmbedder } from '../../search/real-embedder.js';
import { tempDir } from '../../support/temp.js';

const store = new Store(tempDir());
const search = new SearchIndex(store, realEmbedder);
afterAll(() => search.close());

/** Lines of "Name: words", each `everySec` after the last. */
const talk = (lines: string[], everySec = 5, fromSec = 0): Passage[] =>
  lines.map((line, i) => {
    const [, speaker, text] = /^(?:(.+?): )?(.*)$/.exec(line)!;
    return { ...cue(fromSec + i * everySec, fromSec + (i + 1) * everySec, text!), ...(speaker && { speaker }) };
  });

async function ask(passages: Passage[], query: string) {
  const index = await addRecording(store, JSON.stringify(passages), passages);
  const { recording } = (await store.entry(index.recordingId))!;
  const read = readQuestion(query, recording);
  const question = {
    ...read,
    query,
    range: read.range ?? { start: 0, end: recording.durationSec },
    ranged: !!read.range,
  };
  const services: any = { store, search, embedder: realEmbedder, settings: settingsSchema.parse({}) };
  const { draft, warning_codes } = await localEngine.answer(services, { recording, index, question } as any, {}, {});
  return { ...draft, citations: citationsOf(draft), warning_codes, index };
}

describe('who speaks', () => {
  const MEETING = talk([
    'Secretary: The venue that we had last year was a fine venue, and cheap.',
    'Caretaker: I will mend the fence before the summer comes.',
    'Treasurer: I think the hall is too dear for a venue, so let us try the school.',
  ]);

  it('is preferred, and stands on the citation', async () => {
    const { citations, text } = await ask(MEETING, 'What did the Treasurer say about the venue?');
    expect(citations[0]).toMatchObject({ start: 10, speaker: 'Treasurer' });
    expect(text).toMatch(/^“I think.*” \(Treasurer\) \[0:10\]/);
    expect((await ask(MEETING, 'What did the Secretary say about the venue?')).citations[0]!.start).toBe(0);
  });

  it('is enough to ask by', async () => {
    expect((await ask(MEETING, 'What did the Caretaker say?')).citations).toMatchObject([
      { start: 5, speaker: 'Caretaker' },
    ]);
  });

  it("lowers the confidence of another's words", async () => {
    const { citations, confidence, text } = await ask(MEETING, 'What did the Treasurer say about mending the fence?');
    expect([citations[0]!.speaker, confidence <= 0.5]).toEqual(['Caretaker', true]);
    expect(text).toMatch(/^No words of Treasurer/);
  });

  it('follows a new name into search, with nothing embedded again', async () => {
    const [own, embedder] = [new Store(tempDir()), countingEmbedder()];
    const library = new SearchIndex(own, embedder);
    const { recordingId } = await addRecording(own, 'meeting', MEETING);
    expect(await library.across('fence', { limit: 1 }, {})).toMatchObject([{ speaker: 'Caretaker' }]);
    await renameSpeaker(own, recordingId, 'Caretaker', 'Ann');
    embedder.texts.length = 0;
    expect(await library.across('fence', { limit: 1 }, {})).toMatchObject([{ speaker: 'Ann' }]);
    expect(embedder.texts).toEqual(['fence']);
    library.close();
  });
});

describe('a quote', () => {
  it('is whole sentences, wherever the cues are cut', async () => {
    const cues = talk([
      'Good morning to all of you who came through the rain today. The bridge over the',
      'river was closed to lorries in March after inspectors found deep cracks in two of its',
      'steel piers, and it has stayed closed ever since that day. Our next item of business is the',
      'spring fair, for which we still need a few more volunteers to run the stalls.',
    ]);
    expect((await ask(cues, 'What did the inspectors find?')).citations[0]!.quote).toBe(
      'The bridge over the river was closed to lorries in March after inspectors found deep cracks in two of its steel piers, and it has stayed closed ever since that day.',
    );
  });

  it('is the answer that follows a question, past whoever gives the floor', async () => {
    const hearing = talk([
      'Member: Why was the maternity ward at the county hospital closed?',
      'Chair: The Minister.',
      'Minister: We could not hire enough midwives to keep it safe at night.',
    ]);
    const { citations } = await ask(hearing, 'Why was the maternity ward closed?');
    expect(citations.map(({ speaker }) => speaker)).toEqual(['Minister', 'Member']);
    expect((await ask(hearing, 'Who asked about the maternity ward?')).citations[0]!.speaker).toBe('Member');
  });

  it("runs on through another's murmur", async () => {
    const lines = talk(
      ['Ann: The new boiler for the school will be fitted by', 'Bob: Mm-hmm.', 'Ann: the end of the summer holidays.'],
      2,
    );
    expect((await ask(lines, 'What did Ann say about the boiler?')).citations[0]).toMatchObject({
      quote: 'The new boiler for the school will be fitted by the end of the summer holidays.',
      speaker: 'Ann',
    });
  });

  it('is what follows an announcement', async () => {
    const lecture = talk([
      'Now I will explain how the glaciers formed the valley.',
      'Ice crept down for many centuries and ground the rock beneath it away.',
    ]);
    expect((await ask(lecture, 'How did the glaciers form the valley?')).citations[0]!.start).toBe(5);
  });

  it('is each vote of a round', async () => {
    const vote = talk(['Chair: Do you approve the budget?', 'A: Yes.', 'B: Yes.', 'C: Yes.', 'D: No.'], 1);
    const { citations } = await ask(vote, 'Was the budget approved?');
    expect(citations.map(({ speaker, quote }) => `${speaker} ${quote}`).slice(0, 4)).toEqual([
      'A Yes.',
      'B Yes.',
      'C Yes.',
      'D No.',
    ]);
    expect((await ask(vote, 'Who voted no?')).citations).toMatchObject([{ speaker: 'D' }]);
  });
});

describe('in a long talk', () => {
  const aside = (fromSec: number) =>
    talk(
      Array.from(
        { length: 40 },
        (_, i) => `Clerk: Lot ${fromSec + i} of the furniture sale went to the highest bidder.`,
      ),
      10,
      fromSec,
    );
  const ROOF = [
    'Ann: Rain has been coming through the roof above the stage since November.',
    'Bob: Two roofers came out, and both want to replace all of the slates.',
    'Ann: The cheaper of their offers for the roof comes to nine thousand.',
    'Bob: Scaffolding would have to stand round the hall for six weeks.',
    'Ann: We should do the gutters too while the roofers are up there.',
    'Bob: So we accept the cheaper offer, and the roof work starts in May.',
  ];
  const LONG = [
    ...talk(['Chair: Today we have the sale, and the roof repair.']),
    ...aside(10),
    ...talk(ROOF, 10, 410),
    ...aside(470),
    ...aside(870),
  ];

  it('a discussion outranks a passing mention', async () => {
    const [first] = (await ask(LONG, 'What was said about the roof repair?')).citations;
    expect(first!.start >= 410 && first!.end <= 470).toBe(true);
  });

  it("a topic's summary quotes its main points, in order, and nothing else", async () => {
    const { citations, text } = await ask(LONG, 'Summarise the discussion about the roof repair.');
    expect(citations.length).toBeGreaterThanOrEqual(4);
    expect(citations.filter(({ start }) => start < 410 || start >= 470)).toEqual([]);
    const times = text!.match(/\[\d+:\d\d\]/g)!;
    expect(times).toEqual(times.toSorted());
  });

  it('one fact is still found, and an unrelated question refused', async () => {
    expect((await ask(LONG, 'How long will the scaffolding stand?')).citations[0]!.start).toBe(440);
    expect((await ask(LONG, 'What did they think about the vaccine trial?')).answered).toBe(false);
  });

  it('a time that may be a range does not hide the rest', async () => {
    const times = [...LONG, cue(1280, 1285, 'The auction opens at 1:30 in the barn.')];
    expect((await ask(times, 'Does the auction open at 1:30?')).citations[0]!.start).toBe(1280);
  });
});

describe('other languages and spellings', () => {
  const GERMAN = talk(
    [
      'Am Montag ist das Museum geschlossen.',
      'Die neue Heizung kostet achtzigtausend Euro.',
      'Der Garten wird im Herbst bepflanzt.',
    ],
    15,
  );

  it('small words match nothing', async () => {
    expect((await ask(GERMAN, 'Wie ist das Essen in Rom?')).answered).toBe(false);
    expect((await ask(GERMAN, 'Was kostet die Heizung?')).citations[0]!.start).toBe(15);
  });

  it('a refusal names the languages if they differ', async () => {
    const { answered, text, warning_codes } = await ask(GERMAN, 'What does the new heating cost?');
    expect([answered, warning_codes]).toEqual([false, ['other_language']]);
    expect(text).toMatch(/English.*German/);
  });

  it('simplified Chinese finds traditional', async () => {
    const cues = talk(['學校下個月開學。', '這個醫院的電腦系統還沒更換。', '車站明年再擴建。'], 15);
    expect((await ask(cues, '医院电脑系统更换了吗？')).citations[0]!.start).toBe(15);
  });

  it.each([
    ['603', 0],
    ['7194', 15],
    ['85k', 30],
    ['£2m', 45],
    ['915', 60],
    ['4480', 75],
  ])('a search for %s finds the number as it was read out', async (query, start) => {
    const lines = [
      'Please go up to flat six oh three when you arrive.',
      'The code for the side gate is seven one nine four.',
      'The repairs came to eighty-five thousand in the end.',
      'The whole estate was sold for two million last year.',
      'You should take bus nine fifteen from the old station.',
      'You can ring the porter on extension double four eight oh.',
    ];
    const { recordingId } = await addRecording(store, 'numbers', talk(lines, 15));
    expect((await search.across(query, { recordingIds: [recordingId], limit: 1 }, {}))[0]).toMatchObject({ start });
  });
});
