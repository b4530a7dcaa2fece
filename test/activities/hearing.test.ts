import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { generate } from '../media/recordings.js';
import { TALK } from '../support/stack.js';
import { tempDir } from '../support/temp.js';
import { openActivities } from './activities.js';

const QUIET = { speakers: false, screen_text: false, cores: 1 };

async function open(audio: string, perception: object = {}) {
  const worker = await openActivities({ perception: { ...QUIET, ...perception } });
  const { recording, range } = await worker.run('probe', { request: { audio } });
  const survey = (more = {}) => worker.run('segment', { recording, range, ...more });
  /** Makes the first window of one source, and gives what the index then holds. */
  const make = async (activity, source: string, hints = {}) => {
    const { index } = await survey({ ...hints, sources: [source] });
    await worker.run(activity, { recording, window: 0, layer: index.layers[0], ...hints });
    return worker.store.passages(index);
  };
  return { ...worker, recording, survey, make };
}

function subtitlesAt(from: string, to: string) {
  const path = join(tempDir(), 'a.srt');
  const words = 'Good evening, and welcome to the spring briefing of the town library committee.';
  writeFileSync(path, `1\n00:00:${from} --> 00:00:${to}\n${words}\n`);
  return path;
}

const silence = generate('silence.flac', '-f lavfi -i anullsrc=cl=stereo -t 20');

it('probes a recording for the track that has the speech, and remembers it', async () => {
  const file = await generate('two.mka', '-f lavfi -i sine', ['-i', TALK], '-map 0:a -map 1:a -t 5.5 -c:a flac');
  const { recording, run } = await open(file);
  expect(recording.audio.streamIndex).toBe(1);
  expect((await run('probe', { request: { audio: file } })).recording).toEqual(recording);
});

it('shifts late subtitles, even from past the end, and gives the offset', async () => {
  const { make, survey } = await open(await generate('a.flac', ['-i', TALK], '-t 5.5'), { speech: false });
  const subtitles = subtitlesAt('12,400', '17,000');
  expect(await make('readSubtitles', 'subtitles', { subtitles })).toMatchObject([{ start: expect.closeTo(0.4, 0) }]);
  expect(await survey({ subtitles })).toMatchObject({
    warning_codes: ['subtitles_shifted'],
    warnings: [expect.stringMatching(/are (11\.[6-9]|12\.[0-4]) s late/)],
  });
});

it('starts no model for subtitles over silence', async () => {
  const { make } = await open(await silence, { speech: false, weights: { voice_detection: '/no/such.onnx' } });
  const subtitles = subtitlesAt('12,400', '17,000');
  expect(await make('readSubtitles', 'subtitles', { subtitles })).toMatchObject([{ start: 12.4 }]);
});

it('applies a vocabulary to what is stored, and keeps it until another is given', async () => {
  const { make, survey, store, recording } = await open(await silence);
  const passages = [{ start: 1, end: 3, text: 'We use terra form.', source: 'speech' as const }];
  await store.writeWindow(recording.id, (await survey()).index.layers[0], 0, {
    passages,
    language: 'en',
    evidence: {},
  });
  const textWith = async (vocabulary?: string) => (await make('transcribeSegment', 'speech', { vocabulary }))[0].text;
  expect(await textWith('Terraform, Redis')).toBe('We use Terraform.');
  expect(await textWith()).toBe('We use Terraform.');
  expect(await textWith('')).toBe('We use terra form.');
});

it("keeps release 1.0's transcript, unless the speech is found on other channels", async () => {
  const { survey, recording, perception } = await open(await silence);
  const keyOf = async (more = {}) => (await survey(more)).index.layers[0].key;
  expect(await keyOf()).toBe(await perception.keyOf('speech'));
  expect(await keyOf({ recording: { ...recording, feeds: [{ streamIndex: 0, channels: [1] }] } })).not.toBe(
    await keyOf(),
  );
});
