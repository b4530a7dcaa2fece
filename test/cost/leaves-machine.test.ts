import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { Sonic } from '../../src/client/index.js';
import { MEETING, srtOf } from '../support/model-stack.js';
import { openSharedStack } from '../support/shared-stack.js';
import { NO_PERCEPTION, type Stack } from '../support/stack.js';
import { tempDir } from '../support/temp.js';

const folder = tempDir();
const video = join(folder, 'meeting.srt');
let stack: Stack;
beforeAll(async () => {
  writeFileSync(video, srtOf(MEETING));
  const servers = { model: { vllm_base_url: 'eyes.invalid' }, reasoner: { vllm_base_url: 'mind.invalid' } };
  stack = await openSharedStack(folder, { ...NO_PERCEPTION, ...servers });
});
afterAll(() => stack.close());

it("tells a client with no model settings of its worker's hosts: before the work, once each, and when they are needed", async () => {
  const told: string[] = [];
  const open = async () => {
    const sonic = await Sonic.open({ env: stack.env, onWarning: (text, code) => told.push(`${code} ${text}`) });
    onTestFinished(() => sonic.close());
    return sonic;
  };
  const sonic = await open();
  expect((await stack.sonic.estimates.ask({ video, query: 'Who came?' })).leaves_machine).toHaveLength(2);
  await sonic.startIndex({ video, sources: ['subtitles'] });
  expect(told).toEqual([]);
  await sonic.startIndex({ video });
  expect(told.splice(0)).toEqual([expect.stringMatching(/^leaves_machine .*pictures, sound and text .*eyes\.invalid/)]);
  await sonic.batches.start({ rows: [{ video, query: 'Who came?' }] });
  expect(told.splice(0)).toEqual([expect.stringMatching(/^leaves_machine Your recordings' text .*mind\.invalid/)]);
  await (await open()).start({ video, query: 'Who left?' });
  expect(told).toEqual([]);
});
