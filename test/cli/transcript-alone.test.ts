import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { useSharedModelStack } from '../support/model-stack.js';
import { TALK } from '../support/stack.js';
import { perceive } from '../support/stand-in-agent.js';
import { docxOf } from '../transcripts/docx.js';

const rig = useSharedModelStack();
const file = join(rig.folder, 'meeting.docx');
const query = 'When will the venue be booked?';
const VENUE = { start: 15, source: 'subtitles', verified: true, speaker: 'Treasurer' };
const json = async (...args: string[]) => JSON.parse((await rig.stack.cli(...args, '--json')).stdout);

beforeAll(() => {
  const turns = [
    ['Chair', '0:01', 'I will send the contract on Friday.'],
    ['Treasurer', '0:15', 'The venue will be booked in March.'],
    ['Speaker 3', '4:00', 'Thank you all for coming tonight.'],
  ];
  writeFileSync(file, docxOf(turns.map(([name, time, text]) => [`${name}   ${time}`, '\n', text!])));
});

describe('a transcript alone', () => {
  beforeEach(() => {
    rig.script = perceive;
  });

  it.each([{}, { all_features: true }])('is answered from its words with %j', async (modes) => {
    const result = await rig.stack.sonic.ask({ video: file, query, ...modes });
    expect(result.citations[0]).toMatchObject(VENUE);
    expect(result.plan.modalities).toEqual({ has_video: false, has_audio: false });
  });

  it('is searched, with the speaker on each hit', async () => {
    expect(await rig.stack.sonic.library.search('venue', { limit: 1 })).toMatchObject([VENUE]);
    expect((await rig.stack.cli('search', 'venue', file)).stdout).toMatch(/0:15–0:1\d +Treasurer +subtitles/);
  });

  it('is a row of a batch over its folder', async () => {
    const output = join(rig.folder, 'answers.csv');
    await rig.stack.cli('batch', rig.folder, '--query', query, '--output', output);
    expect(readFileSync(output, 'utf8')).toMatch(/^meeting\.docx,.*booked in March/m);
  });

  it('is refused where media are needed', async () => {
    const { playback } = rig.stack.sonic;
    await expect(playback.clip({ video: file }, { start: 1, end: 2 }, join(rig.folder, 'a.mp3'))).rejects.toThrow(
      /meeting\.docx is a transcript, so it has no picture or sound to cut/,
    );
    await expect(rig.stack.sonic.index({ video: file, audio: TALK })).rejects.toThrow('--subtitles');
  });
});

describe('sonic speakers', () => {
  it('lists talking time and turns', async () => {
    expect(await json('speakers', file)).toMatchObject([
      { name: 'Chair', seconds: expect.closeTo(2, 0), turns: [{ start: 1 }] },
      { name: 'Treasurer', turns: [{ start: 15 }] },
      { name: 'Speaker 3', turns: [{ start: 240 }] },
    ]);
  });

  it('merges two without a run, and the transcript follows', async () => {
    const before = await rig.stack.sonic.runs();
    const { stdout } = await rig.stack.cli('speakers', 'rename', file, 'Speaker 3', 'Chair');
    expect(stdout).toMatch(/^Speaker 3 was merged into Chair\./);
    expect(await rig.stack.sonic.runs()).toHaveLength(before.length);
    expect((await json('transcript', file)).map(({ speaker }) => speaker)).toEqual(['Chair', 'Treasurer', 'Chair']);
  });

  it('lists the names when one is unknown', async () => {
    const { code, stderr } = await rig.stack.cli('speakers', 'rename', 'meeting.docx', 'Mayor', 'Ann');
    expect([code, stderr]).toEqual([2, expect.stringContaining('"Chair", "Treasurer"')]);
  });
});
