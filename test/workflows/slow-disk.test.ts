import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { eventually, MEETING, srtOf, useModelStack } from '../support/model-stack.js';
import { preloadingIn } from '../support/preload.js';

// Temporal learns of a hold or a decision well before the store does.
const SLOW_DISK = `
const { rename } = fs.promises;
fs.promises.rename = async (from, to) => {
  if (/\\/runs\\/.*\\/(run|summary)\\.json$/.test(to)) await new Promise((resolve) => setTimeout(resolve, 700));
  return rename(from, to);
};`;

const rig = useModelStack({ search: { embeddings: false } }, {}, preloadingIn('worker-process.js', SLOW_DISK));
let video: string;
beforeAll(async () => {
  video = await rig.video('meeting.mp4', { durationSec: 60 });
  writeFileSync(join(rig.folder, 'meeting.srt'), srtOf(MEETING));
});

async function held(query: string) {
  const { sonic } = rig.stack;
  const runId = await sonic.start({ video, query, max_frames: 2, review: 'always' });
  return eventually(async () => {
    const status = await sonic.status(runId);
    expect(status.state).toBe('waiting');
    return status;
  });
}

const listed = async () => (await rig.stack.sonic.reviews()).map(({ run_id, hold }) => [run_id, hold?.round]);

it('has listed a run, with its recording, by the time that it says the run waits', async () => {
  const { run_id, recording_id } = await held('Which budget?');
  expect(await listed()).toContainEqual([run_id, 1]);
  expect(recording_id).toBe((await rig.stack.sonic.library.find(video)).id);
});

it('has listed a run by the time that a follower hears of its hold', async () => {
  const { sonic } = rig.stack;
  const runId = await sonic.start({ video, query: 'Which roof?', max_frames: 2, review: 'always' });
  for await (const { type } of sonic.follow(runId)) if (type === 'waiting') break;
  expect(await listed()).toContainEqual([runId, 1]);
});

it('no longer offers a draft once the decision on it has returned', async () => {
  const { sonic } = rig.stack;
  const { run_id } = await held('Which committee?');
  await eventually(async () => expect(await listed()).toContainEqual([run_id, 1]));
  await sonic.review(run_id, { decision: 'reject', comment: 'Name the building.' });
  expect((await sonic.status(run_id)).hold?.round).not.toBe(1);
  expect(await listed()).not.toContainEqual([run_id, 1]);
});
