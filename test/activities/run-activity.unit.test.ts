import { once } from 'node:events';
import { CancelledFailure } from '@temporalio/activity';
import { MockActivityEnvironment } from '@temporalio/testing';
import { DefaultLogger } from '@temporalio/worker';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { runActivity } from '../../activities/runner/run-activity.js';
import { InputError, SetupError } from '../../src/domain/errors.js';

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

  it('come each second with the latest notice, and stop with the work', async () => {
    const notice = { text: 'Downloading', done: 1, total: 2 };
    const { beats, outcome } = attempt(async ({ notify }) => {
      await pause(1500);
      notify(notice);
      await pause(1000);
      notify(undefined);
      await pause(1000);
      return 'done';
    });
    await vi.advanceTimersByTimeAsync(60_000);
    expect(await outcome).toBe('done');
    expect(beats).toEqual([{ failures: 0 }, { failures: 0, notice }, { failures: 0 }]);
  });

  it("carry the count of earlier failures, so that a worker's death does not reset it", async () => {
    const { beats } = attempt(() => pause(1500), { heartbeatDetails: { failures: 2 } });
    await vi.advanceTimersByTimeAsync(2000);
    expect(beats).toEqual([{ failures: 2 }]);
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
