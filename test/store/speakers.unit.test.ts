import { describe, expect, it } from 'vitest';
import type { Layer, Passage } from '../../src/domain/passage.js';
import { listSpeakers, renameSpeaker } from '../../src/store/speakers.js';
import { Store } from '../../src/store/store.js';
import { tempDir } from '../support/temp.js';

type Line = [start: number, end: number, text: string, speaker?: string];
type Voices = [start: number, end: number][][];

const ID = 'abcdef12';
const RECORDING = { id: ID, file: '/talk.wav', name: 'talk.wav', durationSec: 60, warnings: [] };

async function recordingWith(given: { speech?: Line[]; subtitles?: Line[]; voices?: Voices }) {
  const store = new Store(tempDir());
  const layers: Layer[] = [];
  for (const source of ['speech', 'subtitles'] as const) {
    const passages = given[source]?.map(
      ([start, end, text, speaker]): Passage => ({ start, end, text, speaker, source }),
    );
    if (!passages) continue;
    const layer = { source, key: 'a', grid: { durationSec: 60, count: 1 } };
    layers.push(layer);
    await store.writeWindow(ID, layer, 0, { passages, evidence: {} });
  }
  const hear = async (voices: Voices) => {
    const turns = voices.map((spans) => spans.map(([start, end]) => ({ start, end })));
    await store.writeVoices(ID, { basis: '', turns });
  };
  await store.catalog(RECORDING, layers);
  if (given.voices) await hear(given.voices);
  const lines = (source = 'speech') =>
    store.passages({ recordingId: ID, layers: layers.filter((layer) => layer.source === source) });
  return {
    store,
    hear,
    said: async (source?: string) => (await lines(source)).map(({ speaker, text }) => `${speaker}: ${text}`),
    lines,
    speakers: async (source?: string) => (await lines(source)).map(({ speaker }) => speaker),
    rename: (from: string, to: string) => renameSpeaker(store, ID, from, to),
  };
}

const FOUR_LINES: Line[] = [
  [0, 4, 'One.'],
  [5, 9, 'Two.'],
  [10, 14, 'Three.'],
  [15, 19, 'Four.'],
];
// biome-ignore format: a voice on each line
const THREE_VOICES: Voices = [
  [[5, 9]],
  [[0, 4], [15, 19]],
  [[10, 14]],
];
const threeVoices = () => recordingWith({ speech: FOUR_LINES, voices: THREE_VOICES });

describe('who says a line', () => {
  it('numbers voices by first appearance, and adds up their time', async () => {
    const { store, speakers } = await threeVoices();
    expect(await speakers()).toEqual(['Speaker 1', 'Speaker 2', 'Speaker 3', 'Speaker 1']);
    expect((await listSpeakers(store, ID)).map(({ name, seconds, turns }) => [name, seconds, turns.length])).toEqual([
      ['Speaker 1', 8, 2],
      ['Speaker 2', 4, 1],
      ['Speaker 3', 4, 1],
    ]);
  });

  it('leaves no gap in the numbers for a voice without a line', async () => {
    const { store } = await recordingWith({ speech: FOUR_LINES, voices: [[[0, 4]], [[1, 1.4]], [[5, 19]]] });
    expect((await listSpeakers(store, ID)).map(({ name }) => name)).toEqual(['Speaker 1', 'Speaker 2']);
  });

  it("prefers a transcript's names, and carries them by voice to what the transcript leaves out", async () => {
    const subtitles: Line[] = [
      [0, 4.5, 'One.', 'Ada'],
      [4.5, 9, 'Two.', 'Ben'],
    ];
    const { speakers } = await recordingWith({ speech: FOUR_LINES, subtitles, voices: THREE_VOICES });
    expect(await speakers()).toEqual(['Ada', 'Ben', 'Speaker 3', 'Ada']);
  });

  it('prefers channels to voices, and never splits the line of a channel', async () => {
    const speech: Line[] = [
      [0, 8, 'I go on. And on.', 'Speaker 2'],
      [4, 8, 'So do I.', 'Speaker 1'],
    ];
    const { said } = await recordingWith({ speech, voices: [[[0, 4]], [[4, 8]]] });
    expect(await said()).toEqual(['Speaker 2: I go on. And on.', 'Speaker 1: So do I.']);
  });

  it("gives a channel the transcript's name for it", async () => {
    const speech: Line[] = [
      [0, 4, 'One.', 'Speaker 1'],
      [5, 9, 'Two.', 'Speaker 2'],
      [10, 14, 'Three.', 'Speaker 1'],
    ];
    const { speakers } = await recordingWith({ speech, subtitles: [[0, 4, 'One.', 'Ada']] });
    expect(await speakers()).toEqual(['Ada', 'Speaker 2', 'Ada']);
  });

  it('labels subtitles without names by voice, but not a cue at which nobody speaks', async () => {
    const subtitles: Line[] = [...FOUR_LINES.slice(0, 2), [30, 33, '[music]']];
    const { speakers } = await recordingWith({ speech: FOUR_LINES, subtitles, voices: THREE_VOICES });
    expect(await speakers('subtitles')).toEqual(['Speaker 1', 'Speaker 2', undefined]);
  });

  it.each([
    ['a sentence', 'Shall we begin with the roof? Yes, it has leaked all year.', 'Yes, it has leaked all year.'],
    ['a clause', 'shall we begin with the roof, yes it has leaked all year', 'yes it has leaked all year'],
    ['a word', 'shall we begin with our roof yes it has leaked all winter', 'yes it has leaked all winter'],
    ['a Chinese sentence', '我们先谈屋顶好吗？好，它漏了一整年了。', '好，它漏了一整年了。'],
  ])('splits a line where the speaker changes, after %s', async (_, text, answer) => {
    const { lines } = await recordingWith({ speech: [[0, 6, text]], voices: [[[0, 2.9]], [[3.1, 6]]] });
    expect(await lines()).toMatchObject([
      { start: 0, end: 3, speaker: 'Speaker 1', text: text.slice(0, -answer.length).trim() },
      { start: 3, end: 6, speaker: 'Speaker 2', text: answer },
    ]);
  });

  it('keeps a line whole when another only murmurs during it', async () => {
    const text = 'The roof leaks. It has for years. We must act.';
    const { said } = await recordingWith({ speech: [[0, 6, text]], voices: [[[0, 6]], [[2, 3.5]]] });
    expect(await said()).toEqual([`Speaker 1: ${text}`]);
  });
});

describe('renaming', () => {
  it('changes the lines, the stamp and the revision, and no other number', async () => {
    const { store, rename, speakers } = await threeVoices();
    const before = [await store.spokenStamp(ID), (await store.entry(ID))?.revision];
    await rename('speaker 1', '  Ada  Byron ');
    expect(await speakers()).toEqual(['Ada Byron', 'Speaker 2', 'Speaker 3', 'Ada Byron']);
    expect(before).not.toContain(await store.spokenStamp(ID));
    expect(before).not.toContain((await store.entry(ID))?.revision);
  });

  it("merges a transcript's two spellings, and renames both from then on", async () => {
    const subtitles: Line[] = [
      [0, 4, 'One.', 'Ada'],
      [5, 9, 'Two.', '__proto__'],
    ];
    const { store, rename } = await recordingWith({ subtitles });
    await rename('__proto__', 'Ada');
    await rename('Ada', 'Chair');
    expect(await listSpeakers(store, ID)).toMatchObject([{ name: 'Chair', seconds: 8 }]);
  });

  it('keeps names and merges with their voices when an earlier voice is found', async () => {
    const { rename, hear, speakers } = await recordingWith({
      speech: FOUR_LINES,
      voices: [[[5, 9]], [[10, 14]], [[15, 19]]],
    });
    await rename('Speaker 2', 'Ada');
    await rename('Speaker 3', 'Speaker 1');
    await hear([[[0, 4]], [[5, 9]], [[10, 14]], [[15, 19]]]);
    expect(await speakers()).toEqual(['Speaker 2', 'Speaker 1', 'Ada', 'Speaker 1']);
  });

  it('gives a name to the larger part of a voice that is split, and gives names back after a join', async () => {
    const { rename, hear, speakers } = await recordingWith({ speech: FOUR_LINES, voices: [[[0, 14]], [[15, 19]]] });
    await rename('Speaker 1', 'Ada');
    await rename('Speaker 2', 'Ben');
    await hear([[[0, 19]]]);
    expect(await speakers()).toEqual(['Ada', 'Ada', 'Ada', 'Ada']);
    await hear([[[0, 4]], [[5, 14]], [[15, 19]]]);
    expect(await speakers()).toEqual(['Speaker 1', 'Ada', 'Ada', 'Ben']);
  });

  it('loses none of several renames made at once', async () => {
    const { rename, speakers } = await threeVoices();
    await Promise.all(['Ada', 'Ben', 'Cy'].map((name, i) => rename(`Speaker ${i + 1}`, name)));
    expect(await speakers()).toEqual(['Ada', 'Ben', 'Cy', 'Ada']);
  });

  it.each([
    ['Nobody', 'Ada', /no speaker "Nobody". Its speakers are "Speaker 1", "Speaker 2", "Speaker 3"/],
    ['Speaker 1', ' ', /cannot be empty/],
    ['Speaker 1', 'Ada\nBen', /one line/],
    ['Speaker 1', 'Ada\u001b[2J', /control characters/],
    ['Speaker 1', 'a'.repeat(101), /may have 100 characters/],
  ])('refuses %j to %j', async (from, to, message) => {
    await expect((await threeVoices()).rename(from, to)).rejects.toThrow(message);
  });

  it('refuses a recording that is not in the library', async () => {
    await expect(renameSpeaker(new Store(tempDir()), ID, 'A', 'B')).rejects.toThrow(/no recording "abcdef12"/);
  });
});
