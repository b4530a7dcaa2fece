import { afterEach, expect, it, vi } from 'vitest';
import { pollThroughOutages } from '../../src/client/session/outages.js';

const UNAVAILABLE = new Error('Failed to describe', { cause: Object.assign(new Error('UNAVAILABLE'), { code: 14 }) });

afterEach(() => void vi.useRealTimers());

/** Each look takes 70 seconds, and yields or throws the next of `looks`. */
async function follow(...looks: (string | Error)[]) {
  vi.useFakeTimers({ toFake: ['Date'] });
  async function* poll() {
    vi.advanceTimersByTime(70_000);
    const look = looks.shift()!;
    if (look instanceof Error) throw look;
    yield look;
    return looks.length === 0;
  }
  const seen: string[] = [];
  for await (const event of pollThroughOutages({ poll, report: (notice) => [notice], advice: 'It is kept.' }))
    seen.push(event);
  return seen;
}

it('reports each short outage, and goes on', async () => {
  const waiting = 'Waiting for Temporal';
  expect(await follow(UNAVAILABLE, 'a', UNAVAILABLE, 'b')).toEqual([waiting, 'a', waiting, 'b']);
});

it('gives up after two minutes, and says how to go on', async () => {
  await expect(follow('a', UNAVAILABLE, UNAVAILABLE, 'b')).rejects.toThrow(/two minutes\. It is kept\./);
});

it('does not wait out any other error', async () => {
  await expect(follow(new Error('Permission denied'), 'a')).rejects.toThrow('Permission denied');
});
