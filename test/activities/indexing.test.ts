import { copyFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CancelledFailure } from '@temporalio/activity';
import { beforeAll, describe, expect, it } from 'vitest';
import { writeStored } from '../../src/store/stored-file.js';
import { eventually, gate, inTurn, serve } from '../model/fixtures.js';
import { MEETING, srtOf } from '../support/model-stack.js';
import { NO_PERCEPTION, TALK } from '../support/stack.js';
import { replay } from '../support/stand-in-server.js';
import { tempDir } from '../support/temp.js';
import { makeTimecodeVideo } from '../support/timecode.js';
import { final, openActivities } from './activities.js';

const video = join(tempDir(), 'meeting.mp4');
beforeAll(() => makeTimecodeVideo(video, { durationSec: 60 }));

/** Activities that have probed and surveyed a recording, and the input for one of its windows. */
async function surveyed(settings: object, file = video) {
  const worker = await openActivities(settings);
  const { recording, range } = await worker.run('probe', { request: { video: file } });
  const survey = () => worker.run('segment', { recording, range });
  const { index, job } = await survey();
  const windowOf = (source: string, window = 0) => ({
    recording,
    window,
    layer: index.layers.find((layer) => layer.source === source),
  });
  return { ...worker, recording, index, job, survey, windowOf, passages: () => worker.store.passages(index) };
}

const captioning = (url: string) =>
  surveyed({ ...NO_PERCEPTION, model: { vllm_base_url: url }, temporal_index: { min_duration_sec: 0 } });

describe('probe', () => {
  it('gives the same id under another name', async () => {
    const { run } = await openActivities();
    const copy = join(tempDir(), 'copy.mp4');
    copyFileSync(video, copy);
    const [first, second] = await Promise.all([video, copy].map((path) => run('probe', { request: { video: path } })));
    expect(second.recording).toMatchObject({ id: first.recording.id, name: 'copy.mp4', durationSec: 60 });
  });

  it('gives codes to the warnings that release 1.0 remembered, and keeps the id that it found', async () => {
    const { run, store } = await openActivities();
    const audio = join(tempDir(), 'short.wav');
    await makeTimecodeVideo(audio, { durationSec: 2 });
    const { warning_codes: _, ...media } = (await run('probe', { request: { video, audio } })).recording;
    const [memo] = readdirSync(join(store.home, 'probes'));
    await writeStored(join(store.home, 'probes', memo), { ...media, id: '0123456789abcdef' });
    expect(await run('probe', { request: { video, audio } })).toMatchObject({
      recording: { id: '0123456789abcdef' },
      warning_codes: ['lengths_differ'],
    });
  });

  it('is not tried again for a file that is missing', async () => {
    const probing = (await openActivities()).run('probe', { request: { video: join(tempDir(), 'gone.mp4') } });
    await expect(probing).rejects.toMatchObject(final('InputError', /gone\.mp4 does not exist/));
  });
});

describe('segment', () => {
  it('gives no job, for other runs to join, while the transcriber cannot be reached', async () => {
    const gone = await serve();
    await gone.close();
    const transcriber = { vllm_base_url: gone.url, model_path: 'whisper-1', wait_for_server: 0 };
    await expect(surveyed({ transcriber })).rejects.toMatchObject(final('SetupError', /refused the connection/));
  });
});

describe('captionSegment', () => {
  it('calls the model once, however often it is tried, and segment then lists the rest', async () => {
    const server = await serve();
    const { run, windowOf, job, survey } = await captioning(server.url);
    expect(job.missing).toEqual({ caption: [0, 1] });
    expect(await run('captionSegment', windowOf('caption'))).toMatchObject({ usage: { model_calls: 1 } });
    expect(await run('captionSegment', windowOf('caption'))).toEqual({});
    expect(server.requests).toHaveLength(1);
    expect((await survey()).job.missing).toEqual({ caption: [1] });
  });

  it('calls the model once for two runs that want the same window at the same time', async () => {
    const server = await serve({ delayMs: 300 });
    const { run, windowOf } = await captioning(server.url);
    await Promise.all(['one', 'other'].map((runId) => run('captionSegment', { ...windowOf('caption'), runId })));
    expect(server.requests).toHaveLength(1);
  });

  it('says when the context holds few frames, and stores no caption when it holds none', async () => {
    // A listing like Gemini's, whose stills cost 1,120 tokens each.
    const costly = { models: ['models/gemini-3-flash'], listed: { owned_by: 'google' } };
    const under = async (max_model_len: number) => {
      const model = { vllm_base_url: (await serve(costly)).url, max_model_len };
      const worker = await surveyed({ ...NO_PERCEPTION, model, temporal_index: { min_duration_sec: 0 } });
      return { report: await worker.run('captionSegment', worker.windowOf('caption')), after: await worker.survey() };
    };
    const few = await under(8192);
    expect(few.after.warnings).toEqual([expect.stringContaining('fewer than half of the frames')]);
    expect(few.after.job.missing).toEqual({ caption: [1] });
    const none = await under(2048);
    expect(none.report.evidence.unread_windows).toMatchObject([{ reason: expect.stringContaining('single frame') }]);
    expect(none.after.job.missing).toEqual({ caption: [0, 1] });
  });

  it('stores nothing when it is cancelled during the call, and a new attempt makes the window', async () => {
    const { open, opened } = gate();
    const server = await serve({ respond: () => opened.then(() => 'Blocks.') });
    const { start, run, windowOf, passages } = await captioning(server.url);
    const { ended, cancel } = start('captionSegment', windowOf('caption'));
    await eventually(() => expect(server.requests).toHaveLength(1));
    cancel();
    await expect(ended).rejects.toBeInstanceOf(CancelledFailure);
    expect(await passages()).toEqual([]);
    open();
    await run('captionSegment', windowOf('caption'));
    expect(await passages()).toEqual([{ start: 0, end: 30, source: 'caption', text: 'Blocks.' }]);
  });

  it('says in its heartbeats that the server is down, and goes on when it is back', async () => {
    const server = await serve();
    const { start, windowOf } = await captioning(server.url);
    await server.close();
    const { beats, ended } = start('captionSegment', windowOf('caption'));
    await eventually(() => expect(beats.at(-1)?.notice?.text).toContain(server.url));
    await serve({ port: server.port });
    expect(await ended).toMatchObject({ usage: { model_calls: 1 } });
  });

  it('reports a window that the model refuses, and leaves it for a later run', async () => {
    const server = await serve({ respond: inTurn(replay('bad-frame')) });
    const { run, windowOf, survey } = await captioning(server.url);
    const { evidence } = await run('captionSegment', windowOf('caption', 1));
    expect(evidence.unread_windows).toMatchObject([{ start: 30, end: 60 }]);
    expect((await survey()).job.missing).toEqual({ caption: [0, 1] });
  });

  it('is not tried again when the key is refused', async () => {
    const server = await serve({ respond: inTurn(replay('wrong-api-key')) });
    const { run, windowOf } = await captioning(server.url);
    await expect(run('captionSegment', windowOf('caption'))).rejects.toMatchObject(final('SetupError', /VLLM_API_KEY/));
  });
});

it.each([
  ['transcribeSegment', 'speech'],
  ['readScreen', 'screen_text'],
] as const)(
  '%s stores nothing when it is cancelled, and reads the window at the next attempt',
  async (name, source) => {
    const { start, run, windowOf, passages } = await surveyed({}, TALK);
    const { ended, cancel } = start(name, windowOf(source));
    cancel();
    await expect(ended).rejects.toBeInstanceOf(CancelledFailure);
    expect(await passages()).toEqual([]);
    await run(name, windowOf(source));
    expect((await passages()).map(({ text }) => text).join(' ')).toMatch(/library/i);
  },
);

describe('readSubtitles', () => {
  async function subtitled(cues: [number, string][]) {
    const folder = tempDir();
    const [file, subtitles] = [join(folder, 'a.mp4'), join(folder, 'a.srt')];
    copyFileSync(video, file);
    writeFileSync(subtitles, srtOf(cues));
    return { ...(await surveyed(NO_PERCEPTION, file)), subtitles };
  }

  it('stores the cues and their warnings, which segment reports and embed makes searchable', async () => {
    const { run, windowOf, survey, recording, index, search } = await subtitled([...MEETING, [500, 'Too late.']]);
    await run('readSubtitles', windowOf('subtitles'));
    expect(await survey()).toMatchObject({
      job: undefined,
      passages: { subtitles: 4 },
      warning_codes: ['subtitles_left_out'],
    });
    await run('embed', { recording, index });
    expect(await search.across('van decision', { limit: 1 }, {})).toMatchObject([{ start: 40 }]);
  });

  it('is not tried again when the file has changed under the run', async () => {
    const { run, windowOf, subtitles } = await subtitled(MEETING);
    writeFileSync(subtitles, srtOf([[1, 'Other words.']]));
    await expect(run('readSubtitles', windowOf('subtitles'))).rejects.toMatchObject(final('SonicError', /changed/));
  });
});

it.each(['reason', 'reflect', 'consult', 'outline'] as const)(
  '%s is tried again if it sees fewer windows than the run took stock of',
  async (name) => {
    const { run, windowOf, survey, recording, store } = await captioning((await serve()).url);
    await run('captionSegment', windowOf('caption'));
    const { index } = await survey();
    rmSync(store.folderOf(recording.id), { recursive: true });
    await expect(run(name, { recording, index })).rejects.toMatchObject({
      nonRetryable: false,
      message: expect.stringContaining('Some of the index of meeting.mp4 is missing'),
    });
  },
);
