import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { outlineLocally } from '../../../src/agent/local/outline.js';
import { countingEmbedder, cue, said, slide } from '../../search/library.js';
import { realEmbedder } from '../../search/real-embedder.js';

const SENTENCES = [
  'Mix the flour with water and yeast to make the dough.',
  'Knead the dough until it is smooth and let it rise.',
  'Bake the loaf in a hot oven until the crust is brown.',
  'Let the bread cool before you slice the loaf and eat it.',
  'Jupiter is the largest planet that orbits our sun.',
  'A small telescope shows four moons around the planet.',
  'Saturn orbits farther out and has rings made of ice.',
  'Astronomers have counted many more moons around Saturn.',
];
const talk = (make = said) => SENTENCES.map((text, i) => make(i * 6, i * 6 + 5, text));

function expectTiling({ chapters, citations }, passages, range) {
  expect(chapters.length).toBeLessThanOrEqual(24);
  expect([...chapters.map(({ start }) => start), range.end]).toEqual([range.start, ...chapters.map(({ end }) => end)]);
  expect(citations).toHaveLength(chapters.length);
  const text = (source) => passages.flatMap((passage) => (passage.source === source ? passage.text : [])).join(' ');
  for (const [i, { start, end, quote, source }] of citations.entries()) {
    expect(chapters[i].title).not.toBe('');
    expect(start < end && end - start <= 30 && start < chapters[i].end && end > chapters[i].start).toBe(true);
    expect(text(source).includes(quote)).toBe(true);
  }
}

describe('outlineLocally', () => {
  it('cuts where the topic changes, and names each chapter by its own words', async () => {
    const { chapters, citations } = await outlineLocally(talk(), { start: 0, end: 48 }, realEmbedder, {});
    expect(chapters).toMatchObject([
      { start: 0, end: 24, title: expect.stringMatching(/dough|loaf/i) },
      { start: 24, end: 48, title: expect.stringMatching(/planet|saturn|moons|orbits/i) },
    ]);
    expect(citations.map(({ quote }) => quote)).toEqual(chapters.map(({ summary }) => summary));
  });

  it('cuts where the slide changes, and takes its heading', async () => {
    const slides = [slide(0, 12, 'Dough\nFlour'), slide(12, 24, 'Baking\nHot oven'), slide(24, 48, 'Planets\nJupiter')];
    const { chapters, citations } = await outlineLocally(
      [...talk(), ...slides],
      { start: 0, end: 48 },
      countingEmbedder(),
      {},
    );
    expect(chapters.map(({ start, title }) => [start, title])).toEqual([
      [0, 'Dough'],
      [12, 'Baking'],
      [24, 'Planets'],
    ]);
    expect(citations.map(({ source }) => source)).toEqual(['speech', 'speech', 'speech']);
  });

  it('names a chapter by a phrase that it keeps using', async () => {
    const lines = [
      'Today the solar panels arrived.',
      'We quickly fitted the solar panels.',
      'The solar panels clearly work.',
    ];
    const { chapters } = await outlineLocally(
      lines.map((text, i) => said(i * 4, i * 4 + 4, text)),
      { start: 0, end: 12 },
      realEmbedder,
      {},
    );
    expect(chapters.map(({ title }) => title)).toEqual(['Solar panels']);
  });

  it("keeps the file's own chapters, also where nothing is said", async () => {
    const own = [
      { start: 0, end: 12, title: 'Mixing' },
      { start: 12, end: 50, title: 'The rest' },
      { start: 50, end: 60, title: 'Credits' },
    ];
    const { chapters, citations } = await outlineLocally(talk(), { start: 0, end: 60 }, countingEmbedder(), {}, own);
    expect(chapters).toMatchObject(own);
    expect(citations.map(({ start }) => start < 12)).toEqual([true, false]);
  });

  it('quotes subtitles rather than the speech that they repeat', async () => {
    const { citations } = await outlineLocally(
      [...talk(), ...talk(cue)],
      { start: 0, end: 48 },
      countingEmbedder(),
      {},
    );
    expect(new Set(citations.map(({ source }) => source))).toEqual(new Set(['subtitles']));
  });

  it('has no chapters where nothing is said or shown', async () => {
    expect(await outlineLocally(talk(), { start: 100, end: 200 }, countingEmbedder(), {})).toEqual({
      chapters: [],
      citations: [],
    });
  });

  it('covers ten hours with a few hundred embeddings', async () => {
    const passages = Array.from({ length: 4500 }, (_, i) =>
      said(i * 8, i * 8 + 7, `${SENTENCES[Math.floor(i / 150) % 8]} Point ${i}.`),
    );
    const [range, embedder] = [{ start: 0, end: 36_000 }, countingEmbedder()];
    const outline = await outlineLocally(passages, range, embedder, {});
    expectTiling(outline, passages, range);
    expect(Math.max(...outline.chapters.map(({ start, end }) => end - start))).toBeLessThan(2 * 3600);
    expect(embedder.texts.length).toBeLessThan(400);
  });

  it('tiles any range that holds a passage', async () => {
    const piece = fc.tuple(
      fc.constantFrom(said, slide),
      fc.integer({ min: 0, max: 90 }),
      fc.integer({ min: 1, max: 70 }),
      fc.lorem(),
    );
    await fc.assert(
      fc.asyncProperty(fc.array(piece, { minLength: 1, maxLength: 60 }), fc.nat(), async (pieces, pick) => {
        const ends = new Map();
        const passages = pieces.map(([make, pause, length, text], i) => {
          const start = (ends.get(make) ?? 0) + pause;
          ends.set(make, start + length);
          return make(start, start + length, `${text} ${i}`);
        });
        const range = { start: passages[pick % passages.length].start, end: Math.max(...ends.values()) + 5 };
        expectTiling(await outlineLocally(passages, range, countingEmbedder(), {}), passages, range);
      }),
      { seed: 5, numRuns: 60 },
    );
  });
});
