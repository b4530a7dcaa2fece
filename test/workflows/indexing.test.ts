import { appendFileSync, copyFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { resultSchema } from '../../src/domain/result.js';
import { cutOff } from '../support/generate.js';
import { eventually, useModelStack } from '../support/model-stack.js';
import { replay } from '../support/stand-in-server.js';
import { readFrameTime, readToneTime } from '../support/timecode.js';

const KEY = 'key-that-must-not-leak';
const rig = useModelStack({ temporal_index: { max_parallel: 3 } }, { apiKey: KEY }, { VLLM_API_KEY: KEY });
const ask = (input: any, options = {}) =>
  rig.stack.sonic.ask({ query: 'When do the blocks count?', ...input }, options);
const WAV_HEADER_BYTES = 44;

const windowOf = ({ text }) => /This is \[(\d+)s - (\d+)s\]/.exec(text)!.slice(1).map(Number) as [number, number];
const captioned = () =>
  rig
    .calls()
    .map((request) => windowOf(request)[0])
    .sort((a, b) => a - b);

/** Holds every caption until `open` is called. */
function gate(passes = (_request: any) => false) {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  rig.script = async (request) => void (request.schemaName || passes(request) || (await opened));
  onTestFinished(() => open());
  return open;
}

describe("each caption request holds its own window's frames and sound", () => {
  it.each([
    ['an MP4 of twelve minutes', 'long.mp4', { durationSec: 720 }, 12],
    ['an MPEG-TS that starts late', 'late.ts', { durationSec: 190, startSec: 1000 }, 6],
    ['a file with a keyframe a minute', 'sparse.mp4', { durationSec: 240, keyframeEverySec: 60 }, 8],
  ])('in %s', async (_, name, options, count) => {
    const result = await rig.stack.sonic.index({ video: await rig.video(name, options) });
    expect(rig.calls()).toHaveLength(count);
    expect(rig.model.refused).toEqual([]);
    expect(result.evidence).toMatchObject({ windows: count, unread_windows: [], damaged: [] });
    const all = [0, options.durationSec];
    for (const request of rig.calls()) {
      const [start, end] = windowOf(request);
      const times = await Promise.all(request.frames.map(readFrameTime));
      expect(times.filter((time) => time < start - 0.5 || time > end + 0.5)).toEqual([]);
      all.push(...times);
      const pcm = request.sounds[0]!.subarray(WAV_HEADER_BYTES);
      const heardSec = pcm.length / 32_000;
      expect(Math.abs(heardSec - (end - start))).toBeLessThan(1.5);
      expect(Math.abs(readToneTime(pcm, 2) - (start + 2))).toBeLessThan(2);
      expect(Math.abs(readToneTime(pcm, heardSec - 2) - (end - 2))).toBeLessThan(2);
    }
    all.sort((a, b) => a - b);
    expect(Math.max(...all.slice(1).map((time, i) => time - all[i]!))).toBeLessThanOrEqual(10);
  });
});

it('captions in parallel, up to max_parallel', async () => {
  const open = gate();
  const indexing = rig.stack.sonic.index({ video: await rig.video('parallel.mp4', { durationSec: 301 }) });
  await eventually(() => expect(rig.calls()).toHaveLength(3));
  open();
  await indexing;
  expect([rig.calls().length, rig.model.maxInFlight]).toEqual([10, 3]);
});

it('captions nothing for a second question, also under another name, and redoes only a damaged window', async () => {
  const video = await rig.video('first.mp4', { durationSec: 181 });
  const first = resultSchema.parse(await ask({ video, query: 'What do the blocks do?' }));
  expect(first).toMatchObject({ engine: 'server', answered: true, usage: { model_calls: 7 } });
  const prompt = rig.calls('answer')[0]!.text;
  expect(prompt.indexOf('[30s - 60s] Scene: Blocks count up from')).toBeGreaterThan(0);
  expect(prompt.indexOf('</index>')).toBeLessThan(prompt.indexOf('Question:'));

  copyFileSync(video, join(rig.folder, 'renamed.mp4'));
  const second = await ask({ video: join(rig.folder, 'renamed.mp4'), query: 'Which blocks?' });
  expect([rig.calls().length, second.usage.model_calls, second.evidence.windows]).toEqual([6, 1, 6]);

  const folder = join(rig.stack.home, 'recordings', first.recording_id);
  writeFileSync(join(folder, readdirSync(folder).find((name) => name.startsWith('caption'))!, '2.json'), '{"vers');
  await ask({ video, query: 'Which blocks?' });
  expect(rig.calls().slice(6).map(windowOf)).toEqual([[60, 91]]);
});

it("indexes only the windows of a range, on the whole recording's grid, with true times", async () => {
  const video = await rig.video('ranged.mp4', { durationSec: 780 });
  const result = await ask({ video, query: 'What do the blocks do between 10:00 and 12:00?' });
  expect(captioned()).toEqual([600, 660]);
  expect(result.plan).toMatchObject({ time_range: [600, 720], duration_seconds: 780, should_segment: true });
  expect(result.citations[0]).toMatchObject({ start: 600, end: 660, source: 'caption', verified: false });
  const times = await Promise.all(rig.calls('answer')[0]!.frames.map(readFrameTime));
  expect([Math.min(...times) >= 600, Math.max(...times) < 720, times.length > 11]).toEqual([true, true, true]);
  await rig.stack.sonic.index({ video, from: '9:30' });
  expect(captioned()).toEqual([540, 600, 660, 720]);
});

it('shows a short recording whole, with its duration and sampling stated, and captions nothing', async () => {
  const result = await ask({
    video: await rig.video('short.mp4', { durationSec: 40, keyframeEverySec: 1 }),
    query: 'Who won?',
    max_frames: 36,
  });
  const [request] = rig.model.requests;
  expect([rig.model.requests.length, request!.frames.length, request!.sounds.length]).toEqual([1, 36, 1]);
  expect(request!.text).toMatch(/You see 36 frames[\s\S]*40\.0 seconds long/);
  expect(result).toMatchObject({ answered: false, citations: [], modalities_used: { video: true, audio: true } });
});

it('indexes sound alone, and takes separate sound in place of the video’s', async () => {
  const audio = await rig.video('sound.m4a', { durationSec: 182 });
  const alone = await ask({ audio, query: 'What does the tone do?' });
  expect(alone).toMatchObject({
    answered: true,
    modalities_used: { video: false, audio: true },
    evidence: { windows: 6, frames: 0 },
  });
  const both = await ask({
    video: await rig.video('mute.mp4', { durationSec: 20, audio: false }),
    audio,
    to: 20,
    query: 'Who won?',
  });
  expect(both.plan.modalities).toEqual({ has_video: true, has_audio: true });
  const request = rig.calls('answer').at(-1)!;
  expect(request.frames.length).toBeGreaterThan(0);
  expect(Math.abs(readToneTime(request.sounds[0]!.subarray(WAV_HEADER_BYTES), 10) - 10)).toBeLessThan(1.5);
});

it('shares the indexing between two runs, and finishes the second when the first is cancelled', async () => {
  const { sonic } = rig.stack;
  const video = await rig.video('shared.mp4', { durationSec: 183 });
  const storedCaptions = () =>
    readdirSync(rig.stack.home, { recursive: true, encoding: 'utf8' }).filter((name) =>
      /caption-\w+\/\d+\.json$/.test(name),
    ).length;
  const before = storedCaptions();
  const open = gate((request) => rig.calls().indexOf(request) < 2);
  const first = await sonic.start({ video, query: 'Which blocks?', stream: true });
  await eventually(() => expect(rig.calls()).toHaveLength(5));
  const second = await sonic.start({ video, query: 'What blocks?' });
  await eventually(async () =>
    expect((await sonic.status(second)).steps.at(-1)).toMatchObject({ id: 'index', state: 'running' }),
  );
  expect(rig.calls()).toHaveLength(5);
  await eventually(() => expect(storedCaptions()).toBe(before + 2));

  await sonic.cancel(first);
  await expect(sonic.result(first)).rejects.toThrow(/was cancelled/);
  expect((await sonic.status(first)).steps.map(({ id, state }) => `${id} ${state}`).slice(-2)).toEqual([
    'index cancelled',
    'cleanup done',
  ]);
  open();
  expect(await sonic.result(second)).toMatchObject({ answered: true, evidence: { windows: 6 } });
  // The two windows that the first run finished, whichever reached the model first, are not captioned again.
  const finished = rig
    .calls()
    .slice(0, 2)
    .map((request) => windowOf(request)[0]);
  expect(captioned().filter((start) => finished.includes(start))).toHaveLength(2);
  expect(existsSync(join(rig.stack.home, 'scratch', first))).toBe(false);
});

it('answers around a window that the model refuses, and fills the hole in a later run', async () => {
  const video = await rig.video('hole.mp4', { durationSec: 180 });
  rig.script = (request) => (!request.schemaName && windowOf(request)[0] === 90 ? replay('bad-frame') : undefined);
  const holed = await ask({ video, query: 'Which blocks?' });
  expect(holed).toMatchObject({ answered: true, evidence: { windows: 5, unread_windows: [{ start: 90, end: 120 }] } });
  expect(holed.warnings.join()).toMatch(/could not read 1:30–2:00/);
  expect(holed.warning_codes).toEqual(['unread_windows']);
  rig.script = undefined;
  const before = rig.calls().length;
  const whole = await ask({ video, query: 'Which blocks?' });
  expect([rig.calls().length - before, whole.evidence.unread_windows]).toEqual([1, []]);
  expect(whole.confidence).toBeGreaterThan(holed.confidence);
});

it('tries its unread windows once more before it answers', async () => {
  const video = await rig.video('flaky.mp4', { durationSec: 180.5 });
  const tries = () => rig.calls().filter((request) => request.text.includes('This is [90s')).length;
  rig.script = ({ text }) => (text.includes('This is [90s') && tries() === 1 ? replay('bad-frame') : undefined);
  const result = await ask({ video, query: 'Which blocks?' });
  expect([tries(), result.evidence.windows, result.evidence.unread_windows, result.warnings]).toEqual([2, 6, [], []]);
});

it('shrinks a request that overflows, and records it', async () => {
  rig.script = () => (rig.model.requests.length === 1 ? replay('overflow-media') : undefined);
  const { evidence } = await ask({ video: await rig.video('overflow.mp4', { durationSec: 21 }), query: 'Who won?' });
  expect(evidence.reduced_requests).toMatchObject([{ start: 0, end: 21 }]);
  expect(rig.model.requests[1]!.frames.length).toBeLessThan(rig.model.requests[0]!.frames.length);
});

it('answers from what is left of a recording that is cut off, and names the missing range', async () => {
  const video = await rig.video('cut.mp4', { durationSec: 184, outputOptions: ['-movflags', '+faststart'] });
  await cutOff(video, 0.6);
  const result = await ask({ video, query: 'Which blocks?' });
  expect(result.answered).toBe(true);
  expect(result.warnings.join()).toMatch(/damaged or cut off: 1:\d\d–3:04 could not be read/);
  expect(result.warning_codes).toEqual(['cut_off', 'damaged']);
});

it('fails clearly when the recording changes under the run', async () => {
  const video = await rig.video('growing.mp4', { durationSec: 302 });
  const open = gate();
  const runId = await rig.stack.sonic.startIndex({ video });
  await eventually(() => expect(rig.calls()).toHaveLength(3));
  appendFileSync(video, 'more');
  open();
  await expect(rig.stack.sonic.result(runId)).rejects.toThrow(/growing\.mp4.*changed/);
});

it('reports a reply that stays malformed, after a bounded number of tries', async () => {
  rig.script = () => '{"answered": tr';
  await expect(ask({ video: await rig.video('garbled.mp4', { durationSec: 5 }) })).rejects.toThrow(/repl/i);
  expect(rig.model.requests.length).toBeLessThanOrEqual(4);
});

it('keeps media and the key out of histories, logs and the store', async () => {
  const temporal = await rig.stack.temporal();
  await ask({ video: await rig.video('private.mp4', { durationSec: 185 }) });
  const payloads: string[] = [];
  for await (const { history } of temporal.workflow.list().intoHistories()) {
    JSON.stringify(history, (key, value) => {
      if (key === 'data' && typeof value === 'string') payloads.push(Buffer.from(value, 'base64').toString());
      return value;
    });
  }
  expect(payloads.join()).toContain('private.mp4');
  expect(payloads.join()).not.toContain(KEY);
  expect(Math.max(...payloads.map(({ length }) => length))).toBeLessThan(20_000);
  const files = readdirSync(rig.stack.home, { recursive: true, withFileTypes: true }).filter(
    (entry) => entry.isFile() && /\.(json|log)$/.test(entry.name),
  );
  expect(files.filter((file) => readFileSync(join(file.parentPath, file.name), 'utf8').includes(KEY))).toEqual([]);
});
