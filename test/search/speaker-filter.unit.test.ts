import { afterAll, beforeAll, expect, it } from 'vitest';
import { SearchIndex } from '../../src/search/search-index.js';
import { renameSpeaker } from '../../src/store/speakers.js';
import { Store } from '../../src/store/store.js';
import { tempDir } from '../support/temp.js';
import { addRecording, countingEmbedder, cue } from './library.js';

const store = new Store(tempDir());
const index = new SearchIndex(store, countingEmbedder());
let id = '';
const speakersOf = async (speaker: string) =>
  (await index.across('roof', { speaker, limit: 3 }, {})).map((hit) => hit.speaker).sort();

beforeAll(async () => {
  // Far more lines than a search puts forward, each a better match than the two that others say.
  const lines = Array.from({ length: 600 }, (_, i) => ({ ...cue(i * 9, i * 9 + 2, 'roof'), speaker: 'Vice Chair' }));
  lines.push({ ...cue(2, 4, 'I have other things to say than about that roof today.'), speaker: 'Chair' });
  lines.push({ ...cue(11, 13, 'Nobody has asked the neighbours about our roof yet.'), speaker: 'Ann "Siân" Lee' });
  id = (await addRecording(store, 'meeting.mp4', lines)).recordingId;
});
afterAll(() => index.close());

it("finds a speaker's words however many better hits the others have", async () => {
  expect((await index.across('roof', { limit: 150 }, {})).map(({ speaker }) => speaker)).not.toContain('Chair');
  expect(await speakersOf('chair')).toEqual(['Chair']);
});

it('takes a part of a name where nobody has that very name', async () => {
  expect(await speakersOf('Sian Lee')).toEqual(['Ann "Siân" Lee']);
  expect(await speakersOf('Bo')).toEqual([]);
});

it('follows a renaming', async () => {
  await renameSpeaker(store, id, 'Chair', 'Bo');
  expect(await speakersOf('Bo')).toEqual(['Bo']);
});
