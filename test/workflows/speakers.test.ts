import { cpSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import type { SpeakerTurn } from '../../src/domain/speakers.js';
import { toWav } from '../../src/media/sound.js';
import { turnsOf } from '../../src/store/labels/labels.js';
import { listSpeakers, renameSpeaker } from '../../src/store/speakers.js';
import { Store } from '../../src/store/store.js';
import { openActivities } from '../activities/activities.js';
import { conversationOf, hasFlite, talkOf } from '../support/conversation.js';
import { shareRight } from '../support/diarization-error.js';
import { openSharedStack } from '../support/shared-stack.js';
import type { Stack } from '../support/stack.js';
import { tempDir } from '../support/temp.js';

const TEXTS = {
  slt: 'The library roof has leaked since the winter and the reading room is closed on every rainy day so we need to choose a builder before the summer ends',
  rms: 'Our budget allows forty thousand for repairs this year but the council may add more if we send them three written offers by the end of next month',
  awb: 'I spoke with the neighbours about the noise and most of them would rather have the work done quickly even if it starts early in the morning',
};

const folder = tempDir();
const audio = join(folder, 'meeting.wav');
const withVoices = it.skipIf(!(await hasFlite()));
let [stack, store, id, truth] = [] as unknown as [Stack, Store, string, SpeakerTurn[]];

beforeAll(async () => {
  if (!(await hasFlite())) return;
  const voices = {};
  for (const [voice, text] of Object.entries(TEXTS))
    voices[voice] = await talkOf('-f', 'lavfi', '-i', `flite=voice=${voice}:text='${text}'`);
  const conversation = conversationOf(voices, { durationSec: 66, turnSec: [4, 8], gapSec: 0.3 });
  truth = conversation.truth;
  writeFileSync(audio, toWav(conversation.pcm));
  stack = await openSharedStack(folder);
  store = new Store(stack.home);
  id = (await stack.sonic.index({ audio })).recording_id;
});
afterAll(() => stack?.close());

const lines = async () => turnsOf(await stack.sonic.library.passages(id));
const names = async () => (await listSpeakers(store, id)).map(({ name }) => name);
const filesOf = (home: string, prefix: string) =>
  readdirSync(new Store(home).folderOf(id), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.startsWith(prefix))
    .map((name) => join(new Store(home).folderOf(id), name));
const writeTimes = (prefix: string) => filesOf(stack.home, prefix).map((file) => statSync(file).mtimeMs);

/** Puts the transcript into another home as release 1.0 left it, with nothing about voices. */
function copyTranscriptTo(home: string) {
  cpSync(join(stack.home, 'recordings'), join(home, 'recordings'), { recursive: true });
  for (const file of [...filesOf(home, 'voices'), ...filesOf(home, 'speaker')])
    rmSync(file, { recursive: true, force: true });
}

withVoices('gives three voices that take turns three labels, which hold from window to window', async () => {
  expect(await names()).toEqual(['Speaker 1', 'Speaker 2', 'Speaker 3']);
  expect(shareRight(truth, await lines())).toBeGreaterThan(0.95);
});

withVoices('groups again for a given count, which it remembers, and keeps a name with its voice', async () => {
  const before = [writeTimes('speech-'), writeTimes('voices-')];
  await renameSpeaker(store, id, 'Speaker 3', 'Ada');
  const named = await lines();
  await stack.sonic.index({ audio, speakers: 2 });
  await stack.sonic.index({ audio });
  expect(await names()).toHaveLength(2);
  await stack.sonic.index({ audio, speakers: 3 });
  expect(await lines()).toEqual(named);
  expect([writeTimes('speech-'), writeTimes('voices-')]).toEqual(before);
});

withVoices('adds speakers to a stored transcript at the next question, without transcribing again', async () => {
  const before = writeTimes('speech-');
  for (const file of filesOf(stack.home, 'voices')) rmSync(file, { recursive: true, force: true });
  expect(await names()).toEqual([]);
  await stack.sonic.ask({ audio, query: 'What does the budget allow?' });
  expect(await names()).toHaveLength(3);
  expect(writeTimes('speech-')).toEqual(before);
});

withVoices('answers, with a warning, when the speaker model cannot be had', async () => {
  const weights = join(tempDir(), 'empty.onnx');
  writeFileSync(weights, '');
  const broken = await openSharedStack(tempDir(), { perception: { weights: { speaker_segmentation: weights } } });
  onTestFinished(() => broken.close());
  copyTranscriptTo(broken.home);
  expect(await broken.sonic.ask({ audio, query: 'What does the budget allow?' })).toMatchObject({
    answered: true,
    warning_codes: ['no_model', 'step_failed'],
    warnings: [expect.any(String), expect.stringMatching(/^Speakers could not be told apart.*empty\.onnx/)],
  });
});

withVoices.each([
  ['plans voices for a stored transcript', {}, 0, [0, 1]],
  ['plans none when they are switched off', { speakers: false }, 0, undefined],
  ['plans none when a transcript names the speakers', {}, 66, undefined],
  ['plans them where the names stop', {}, 45, [1]],
])('%s', async (_, perception, namedSec, missing) => {
  const { run, store } = await openActivities({ perception });
  copyTranscriptTo(store.home);
  const { recording, range } = await run('probe', { request: { audio } });
  const layer = { source: 'subtitles', key: 'named', grid: { durationSec: 66, count: 1 } } as const;
  const cue = { start: 0, end: namedSec, text: 'Words.', source: 'subtitles', speaker: 'Ada' } as const;
  await store.writeWindow(id, layer, 0, { passages: namedSec > 0 ? [cue] : [], evidence: {} });
  await store.catalog(recording, [layer]);
  expect((await run('segment', { recording, range })).job?.voices.missing).toEqual(missing);
});
