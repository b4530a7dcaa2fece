import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { pidExists } from '../../src/process/liveness.js';
import { NO_PERCEPTION, openStack } from '../support/stack.js';
import { tempDir } from '../support/temp.js';
import { makeTimecodeVideo } from '../support/timecode.js';
import { tinyOmniModelSettings } from '../support/tiny-omni.js';

function descendantsOf(pid: number) {
  const all = execFileSync('ps', ['-A', '-o', 'pid=,ppid=,args='], { encoding: 'utf8' })
    .trim()
    .split('\n')
    .map((line) => /^\s*(\d+)\s+(\d+)\s+(.*)$/.exec(line)!)
    .map(([, id, parent, args]) => ({ pid: Number(id), parent: Number(parent), args: args! }));
  const under = (parent: number) =>
    all.filter((each) => each.parent === parent).flatMap((child) => [child, ...under(child.pid)]);
  return under(pid);
}

it('starts vLLM with two tensor-parallel ranks, finishes an index through the death of its engine, and leaves no process', async () => {
  const folder = tempDir();
  const video = join(folder, 'talk.mp4');
  await makeTimecodeVideo(video, { durationSec: 240 });
  const stack = await openStack(folder, {
    ...NO_PERCEPTION,
    model: { ...tinyOmniModelSettings(), tensor_parallel_size: 2 },
    temporal_index: { caption_max_tokens: 48, max_parallel: 2, max_frames_per_segment: 4 },
  });
  const seen: ReturnType<typeof descendantsOf> = [];
  try {
    const runId = await stack.sonic.start({ video, query: 'What is shown?', max_frames: 4 });
    const family = async () => descendantsOf([...(await stack.state.workers()).values()][0]!.process!.pid);
    const notices: string[] = [];
    for await (const event of stack.sonic.follow(runId)) {
      if (event.type !== 'progress') continue;
      const { text, done = 0, total = 0 } = event.progress;
      notices.push(text);
      if (seen.length > 0 || done === 0) continue;
      seen.push(...(await family()));
      expect(done).toBeLessThan(total);
      expect(seen.filter(({ args }) => /Worker_TP\d/.test(args))).toHaveLength(2);
      process.kill(seen.find(({ args }) => args.includes('EngineCore'))!.pid, 'SIGKILL');
      notices.length = 0;
    }
    expect(seen.length).toBeGreaterThan(0);
    expect(notices.join('\n')).toMatch(/^Waiting for the model server/m);
    expect(await stack.sonic.result(runId)).toMatchObject({
      engine: 'embedded',
      evidence: { windows: 8, unread_windows: [] },
    });
    seen.push(...(await family()));
  } finally {
    await stack.close();
  }
  await vi.waitFor(() => expect(seen.filter(({ pid }) => pidExists(pid))).toEqual([]), { timeout: 60_000 });
});
