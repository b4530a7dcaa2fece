import { once } from 'node:events';
import { CancelledFailure } from '@temporalio/activity';
import { MockActivityEnvironment } from '@temporalio/testing';
import { DefaultLogger } from '@temporalio/worker';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { runActivity } from '../../activities/runner/run-activity.js';
import { InputError, SetupError } from '../../src/domain/errors.js';
import { boundedWait } from '../../src/domain/work-context.js';

/** One attempt, which starts from the last heartbeat of the one before. */
function attempt(action, info = {}, caller = {}) {
  const env = new MockActivityEnvironment(info, { logger: new DefaultLogger('ERROR') });
  const beats: any[] = [];
  env.on('heartbeat', (details) => beats.push(details));
  const outcome: Promise<any> = env.run(() => runActivity(caller, action)).catch((error) => error);
  return { env, beats, outcome };
}

const failWith = (error: unknown) => () => Promise.reject(error);
const pause = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

describe('heartbeats', () => {
  beforeEach(() => void vi.useFakeTimers());
  afterEach(() => void vi.useRealTimers());

  const seconds = (count: number) => vi.advanceTimersByTimeAsync(count * 1000);
  const never = new Promise(() => {});

  it('come each second with the latest notice while its bar moves, and stop with the work', async () => {
    const { beats, outcome } = attempt(async ({ notify }) => {
      await pause(500);
      for (const done of [1, 2, 3]) {
        notify({ text: 'Downloading', done, total: 3 });
        await pause(1000);
      }
      notify(undefined);
      await pause(1000);
      return 'done';
    });
    await seconds(60);
    expect(await outcome).toBe('done');
    expect(beats.map(({ notice }) => notice?.done)).toEqual([1, 2, 3, undefined]);
  });

  it.each([
    ['says nothing', () => never],
    [
      'keeps changing its reason',
      ({ notify }) => new Promise(() => setInterval(() => notify({ text: `${Date.now()}` }), 300)),
    ],
  ])('come once in five seconds from work that waits and %s', async (_, action) => {
    const { beats } = attempt(action);
    await seconds(100);
    expect(beats).toHaveLength(20);
  });

  it("carry the count of earlier failures, so that a worker's death does not reset it", async () => {
    const { beats } = attempt(() => pause(5500), { heartbeatDetails: { failures: 2 } });
    await seconds(6);
    expect(beats).toMatchObject([{ failures: 2 }]);
  });

  it('say that work makes no progress, and then end it for a retry, even if it ignores its signal', async () => {
    let given: AbortSignal | undefined;
    const { beats, outcome } = attempt(({ signal }) => {
      given = signal;
      return never;
    });
    await seconds(130);
    expect(beats.at(-1)).toMatchObject({
      idleSec: 130,
      notice: { text: expect.stringContaining('no progress for 2:00') },
    });
    await seconds(470);
    expect(await outcome).toMatchObject({
      nonRetryable: false,
      message: expect.stringContaining('no progress for 10:00'),
    });
    expect([given!.aborted, beats.at(-1).failures]).toEqual([true, 1]);
  });

  it('go on for hours while the work advances, or waits for something that has its own limit', async () => {
    const { beats, outcome } = attempt(async (work) => {
      for (let i = 0; i < 10; i++) await pause(400_000).then(work.advanced);
      await boundedWait(work, pause(4_000_000), 'the reply');
      return 'done';
    });
    await seconds(4200);
    expect(beats.at(-1).notice.text).toBe('Waiting 3:00 so far for the reply');
    await seconds(4000);
    expect(await outcome).toBe('done');
  });

  it('do not let hung work hold up its cancellation', async () => {
    const { env, outcome } = attempt(() => never);
    await seconds(1);
    env.cancel();
    await seconds(30);
    expect(await outcome).toBeInstanceOf(CancelledFailure);
  });
});

describe('retries', () => {
  it('end with the fourth unexpected error, and each says why', async () => {
    const final: boolean[] = [];
    let heartbeatDetails: any;
    for (let i = 1; i <= 4; i++) {
      const { beats, outcome } = attempt(failWith(new Error('ffmpeg was killed')), { attempt: i, heartbeatDetails });
      final.push((await outcome).nonRetryable);
      heartbeatDetails = beats.at(-1);
      expect(heartbeatDetails.notice.text).toContain('ffmpeg was killed');
    }
    expect(final).toEqual([false, false, false, true]);
  });

  it('are not used up by attempts that were lost with their worker', async () => {
    const { outcome } = attempt(failWith(new Error('once')), { attempt: 20, heartbeatDetails: { failures: 0 } });
    expect(await outcome).toMatchObject({ message: 'once', nonRetryable: false });
  });

  it.each([
    ['bad input', new InputError('a.mp4 is empty.'), 'InputError', /a\.mp4 is empty/],
    ['a wrong key', new SetupError('The key was refused.'), 'SetupError', /key was refused/],
    ['a full disk', Object.assign(new Error(), { code: 'ENOSPC', path: '/a' }), 'SetupError', /\/a: the disk is full/],
  ])('are not spent on %s', async (_, error, type, message) => {
    const failure = await attempt(failWith(error)).outcome;
    expect(failure).toMatchObject({ type, nonRetryable: true, message: expect.stringMatching(message) });
  });
});

it('ends as cancelled, whatever the stopped work throws, and counts no failure', async () => {
  const started = vi.fn();
  const { env, beats, outcome } = attempt(async ({ signal }) => {
    started();
    await once(signal, 'abort');
    throw new InputError('The file ended early.');
  });
  await vi.waitFor(() => expect(started).toHaveBeenCalled());
  env.cancel();
  expect(await outcome).toBeInstanceOf(CancelledFailure);
  expect(beats.filter(({ failures }) => failures > 0)).toEqual([]);
});

it("tells the work that it is a batch's", async () => {
  expect(await attempt(async ({ background }) => background, {}, { background: true }).outcome).toBe(true);
});
