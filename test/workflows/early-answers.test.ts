import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { SO_FAR_NOTE } from '../../src/domain/so-far-note.js';
import { formatTranscript } from '../../src/transcripts/format-transcript.js';
import { ffmpeg } from '../support/generate.js';
import { keepHistories } from '../support/histories.js';
import { eventually, MEETING, srtOf, useSharedModelStack } from '../support/model-stack.js';
import { TALK } from '../support/stack.js';

const VAN = 'When is the van decision?';

describe('while the captions of a long recording are held up', () => {
  const rig = useSharedModelStack();
  let count = 0;
  async function holdUp() {
    const video = await rig.video(`long-${++count}.mp4`, { durationSec: 600 + count, audio: false });
    writeFileSync(video.replace('.mp4', '.srt'), srtOf(MEETING));
    let release: () => void;
    const released = new Promise<void>((resolve) => (release = resolve));
    rig.script = ({ schemaName, text }) => (schemaName || text.includes('[0s - ') ? undefined : released);
    return { video, release: release! };
  }

  it('offers a marked answer so far, and what is done can be searched and read', async () => {
    const { sonic, cli, start } = rig.stack;
    const { video, release } = await holdUp();
    const asking = start(['ask', video, VAN, '--json']);
    await eventually(() => expect(asking.output.stderr).toContain(`${SO_FAR_NOTE}\n0:40–0:44`));
    expect(asking.output.stdout).toBe('');
    expect(rig.calls('answer')).toEqual([]);

    const [{ run_id }] = await sonic.runs({ state: 'running' });
    expect((await sonic.status(run_id)).answer_so_far?.citations[0]).toMatchObject({ start: 40, quote: MEETING[2][1] });
    await eventually(async () =>
      expect((await sonic.library.search('blocks count up')).map(({ source }) => source)).toContain('caption'),
    );
    const soFar = await cli('transcript', video, '--so-far');
    expect([soFar.stdout, soFar.stderr]).toEqual([
      expect.stringContaining(MEETING[3][1]),
      expect.stringContaining('in part'),
    ]);

    release();
    const { stdout, stderr } = await asking.ended;
    expect(JSON.parse(stdout)).toMatchObject({ engine: 'server', answered: true, warnings: [] });
    expect(stderr.split(SO_FAR_NOTE)).toHaveLength(2);
    expect(await sonic.status(run_id)).not.toHaveProperty('answer_so_far');
    await keepHistories(rig.stack, 'so-far', run_id, /^index-/);
  });

  it.each([
    ['a question that a person reviews', { query: VAN, review: 'always' as const }],
    ['a summary', { query: 'Summarize this.' }],
  ])('offers none for %s', async (_, input) => {
    const { sonic } = rig.stack;
    const { video, release } = await holdUp();
    const runId = await sonic.start({ video, ...input });
    await eventually(() => expect(rig.calls().length).toBeGreaterThan(5));
    const history = await (await rig.stack.temporal()).workflow.getHandle(runId).fetchHistory();
    const called = history.events.map((event) => event.activityTaskScheduledEventAttributes?.activityType?.name);
    expect(called).toContain('segment');
    expect(called).not.toContain('answerSoFar');
    await sonic.cancel(runId);
    release();
    await expect(sonic.result(runId)).rejects.toThrow(/cancelled/);
  });

  it('stops when it is cancelled', async () => {
    const { sonic } = rig.stack;
    const { video, release } = await holdUp();
    const runId = await sonic.start({ video, query: VAN });
    await eventually(async () => expect((await sonic.status(runId)).answer_so_far).toBeDefined());
    await sonic.cancel(runId);
    await expect(sonic.result(runId)).rejects.toThrow(/cancelled/);
    release();
  });
});

describe('a long recording with subtitles', () => {
  const settings = { perception: { speech: true, speakers: false }, temporal_index: { min_duration_sec: 3600 } };
  const rig = useSharedModelStack(settings);

  /** Half a minute of the example at the start, in the middle and at the end, where the sound is sampled. */
  async function withSubtitles(name: string, reword = (text: string) => text) {
    const [excerpt, audio] = ['excerpt.wav', `${name}.wav`].map((file) => join(rig.folder, file));
    await ffmpeg(['-y', '-ss', '54.5', '-t', '30', '-i', TALK, '-ac', '1', '-ar', '16000', excerpt]);
    const { sonic } = rig.stack;
    const lines = await sonic.library.transcript(
      (await sonic.index({ audio: excerpt, sources: ['speech'] })).recording_id,
    );
    const filter = 'adelay=15s,apad=whole_dur=270,aloop=2:4320000';
    await ffmpeg(['-i', excerpt, '-af', filter, '-t', '610', '-metadata', `title=${name}`, audio]);
    const cues = [15, 285, 555].flatMap((sec) =>
      lines.map(({ start, end, text }) => ({ start: start + sec, end: end + sec, text: reword(text) })),
    );
    writeFileSync(join(rig.folder, `${name}.vtt`), formatTranscript(cues, 'vtt'));
    return audio;
  }
  const sourcesOf = async ({ recording_id }) => (await rig.stack.sonic.library.get(recording_id)).sources;

  it('is answered from them alone if they match its sound, until a question needs the voices', async () => {
    const { sonic } = rig.stack;
    const audio = await withSubtitles('matching');
    const first = await sonic.ask({ audio, query: 'What was the budget for the roof?' });
    expect(first.warning_codes).toContain('not_transcribed');
    expect(first.citations[0]).toMatchObject({ source: 'subtitles', verified: true });
    expect(await sourcesOf(first)).toEqual(['subtitles']);

    expect(await sourcesOf(await sonic.ask({ audio, query: 'Who speaks of the budget?' }))).toEqual([
      'speech',
      'subtitles',
    ]);
    expect((await sonic.ask({ audio, query: 'What was the budget for the roof?' })).warning_codes).not.toContain(
      'not_transcribed',
    );
  });

  it('is transcribed if they say something else', async () => {
    const audio = await withSubtitles('translated', () => 'Der Ausschuss hat über das Dach der Bücherei beraten.');
    const result = await rig.stack.sonic.ask({ audio, query: 'What was the budget for the roof?' });
    expect(result.citations[0]).toMatchObject({ source: 'speech', verified: true });
    expect(result.warning_codes).not.toContain('not_transcribed');
  });
});
