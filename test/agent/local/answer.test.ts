import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { answerLocally, type LocalQuestion } from '../../../src/agent/local/answer.js';
import type { IndexRef } from '../../../src/domain/passage.js';
import type { Span } from '../../../src/domain/time.js';
import { readQuestion } from '../../../src/question/read-question.js';
import { SearchIndex } from '../../../src/search/search-index.js';
import { Store } from '../../../src/store/store.js';
import { addRecording, caption, said, slide } from '../../search/library.js';
import { realEmbedder } from '../../search/real-embedder.js';
import { tempDir } from '../../support/temp.js';

const TOUR = [
  said(0, 8, 'Good morning, and welcome to this tour of the old lighthouse.'),
  said(9, 17, 'The tower was built in eighteen seventy from blocks of grey granite.'),
  said(18, 26, 'Its lamp burned whale oil until electricity reached the island.'),
  said(27, 35, 'A keeper lived here with his family and a small herd of goats.'),
  said(36, 44, 'In the great storm a cargo ship sank on the rocks below us.'),
  said(45, 53, 'All twelve sailors were rescued by fishermen from the village.'),
  said(54, 62, 'Next spring we will replace the spiral staircase, which has rusted.'),
  said(63, 71, 'The goats still roam the island and eat the flowers in our garden.'),
  said(72, 80, 'A ferry back to the mainland departs every hour from the pier.'),
  said(81, 89, 'That work on the stairs will cost ninety thousand pounds.'),
  slide(0, 60, 'Visitor information\nWi-Fi password: seagull'),
  slide(60, 120, 'Gift shop\nPostcards and maps'),
  caption(0, 60, 'A juggler performs with torches.'),
];
const store = new Store(tempDir());
const search = new SearchIndex(store, realEmbedder);
let index: IndexRef;
beforeAll(async () => {
  index = await addRecording(store, 'tour', TOUR);
});
afterAll(() => search.close());

async function ask(query: string, options: Partial<LocalQuestion> & { previous?: Span } = {}) {
  const { topic, range, follows } = readQuestion(query, { durationSec: 120, previous: options.previous });
  const question = { index, topic, follows, range: range ?? { start: 0, end: 120 }, ranged: !!range, ...options };
  return answerLocally(search, { ...question, passages: await store.passages(question.index) }, {});
}
const firstQuote = async (...args: Parameters<typeof ask>) => (await ask(...args)).citations[0]?.quote;

describe('a question with a subject', () => {
  it('is answered by the one sentence that holds the answer', async () => {
    const { answered, citations } = await ask('What was the tower built from?');
    expect(answered).toBe(true);
    expect(citations[0]).toEqual({ start: 9, end: 17, quote: TOUR[1].text, source: 'speech', verified: true });
  });

  it.each([
    ['Did the crew survive the wreck?', 'rescued'],
    ['How often does the boat leave?', 'every hour'],
    ['When do they talk about whale oil?', 'whale oil'],
    ['What is the Wi-Fi password?', 'seagull'],
  ])('%s', async (query, words) => {
    const { citations } = await ask(query);
    expect(citations[0].quote).toContain(words);
    expect(citations.length).toBeLessThanOrEqual(3);
    for (const { start, end } of citations) expect(end - start).toBeLessThanOrEqual(30);
  });

  it.each([
    'How do I train a neural network?',
    'What did they say about inflation?',
    'Who is the speaker?',
    'Is there a juggler?',
    '???',
  ])('is refused when nothing said or shown answers it: %s', async (query) =>
    expect(await ask(query)).toEqual({ answered: false, citations: [], confidence: 0 }),
  );

  it.each(['What colour is the ferry?', 'How much does a goat cost?'])(
    'cites no passage that names the subject but lacks the kind of answer asked for: %s',
    async (query) => expect((await ask(query, { range: { start: 0, end: 80 }, ranged: true })).citations).toEqual([]),
  );

  it('quotes on where the speaker only drew breath', async () => {
    const passages = [
      said(
        0,
        14,
        'We walked along the cliffs for most of the afternoon, and then came to the oldest house on the island.',
      ),
      said(14.3, 20, 'Which is a shepherd’s hut that dates from the time of the Vikings.'),
      said(21.5, 29, 'In the evening we all had soup and bread at the inn by the harbour.'),
    ];
    const walk = await addRecording(store, 'walk', passages);
    expect((await ask('What is the oldest house on the island?', { index: walk })).citations[0]).toMatchObject({
      start: 0,
      end: 20,
    });
  });

  it('prefers the passage that meets each of its words to one that is only near its subject', async () => {
    const hive = await addRecording(store, 'hive', [
      said(0, 6, 'The males, called drones, do no work at all and have no sting.'),
      said(7, 13, 'When autumn comes they are dragged out of the entrance and left to starve.'),
      said(30, 36, 'In the cold months they huddle in a ball and shiver their flight muscles.'),
      said(37, 43, 'The centre stays at about thirty degrees even when there is snow outside.'),
    ]);
    const query = 'What is done with the males ahead of winter?';
    expect((await search.within(hive, query, { limit: 1 }, {}))[0].text).not.toContain('left to starve');
    expect(await firstQuote(query, { index: hive })).toContain('left to starve');
  });

  it('gets more confidence from a closer match', async () => {
    const [close, loose] = [
      await ask('What did the lamp burn until electricity came?'),
      await ask('Did the crew survive the wreck?'),
    ];
    expect(close.confidence).toBeGreaterThan(loose.confidence);
    expect([close.confidence <= 1, loose.confidence > 0]).toEqual([true, true]);
  });

  it('is answered from its range', async () => {
    expect(await firstQuote('What is said about goats before 0:40?')).toContain('small herd');
    expect(await firstQuote('What is said about goats after 1:00?')).toContain('still roam');
  });

  it('leaves out what a reviewer rejected', async () => {
    const [first] = (await ask('goats')).citations;
    const { citations } = await ask('goats', { avoid: [first] });
    expect(citations[0].quote).toContain('goats');
    for (const { start, end } of citations) expect(end <= first.start || start >= first.end).toBe(true);
  });

  it('takes the subject of the previous question for "it"', async () => {
    const thread = { previous: TOUR[6], previousTopic: 'What will happen to the staircase?' };
    expect(await firstQuote('How much will it cost?', thread)).toContain('ninety thousand');
  });
});

describe('a question that only points', () => {
  it('gets what is said in its range', async () => {
    expect((await ask('What is said between 0:27 and 0:53?')).citations).toMatchObject([
      { start: 27, end: 53, quote: `${TOUR[3].text} ${TOUR[4].text} ${TOUR[5].text}` },
    ]);
  });

  it('gets the slide when it asks what is shown', async () => {
    expect((await ask('What is on the screen at 1:30?')).citations).toMatchObject([
      { start: 75, end: 105, quote: TOUR[11].text },
    ]);
  });

  it('is refused when nothing is said there', async () => {
    expect((await ask('What is said after 1:40?')).answered).toBe(false);
  });

  it('gets the nearest passage first in a thread', async () => {
    expect(await firstQuote('And what did she say after that?', { previous: TOUR[4] })).toBe(TOUR[5].text);
    expect(await firstQuote('What came before that?', { previous: TOUR[4] })).toBe(TOUR[3].text);
    expect((await ask('What did she say next?', { previous: TOUR[9] })).answered).toBe(false);
  });
});

describe('a question with choices', () => {
  it.each([
    ['What did the lamp burn?', ['Coal', 'Whale oil', 'Gas', 'Granite'], 1],
    ['When was the tower built?', ['In 1780', 'In 1907', 'In 1870'], 2],
    ['Who rescued the sailors?', ['Local men who catch fish', 'An army helicopter', 'Not enough evidence'], 0],
    ['When was the tower built?', ['In 1780', 'In 1907'], undefined],
    ['Which planet is the largest?', ['Mars', 'Jupiter'], undefined],
  ])('%s %j', async (query, choices, choice) => {
    const answer = await ask(query, { choices });
    expect([answer.choice, answer.answered, answer.citations.length > 0]).toEqual([
      choice,
      choice !== undefined,
      choice !== undefined,
    ]);
  });
});
