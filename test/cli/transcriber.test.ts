import { expect, it, onTestFinished, vi } from 'vitest';
import { render } from '../perception/perceive.js';
import { openSharedStack } from '../support/shared-stack.js';
import { TALK } from '../support/stack.js';
import { refusal, startTranscriber } from '../support/stand-in-transcriber.js';
import { tempDir } from '../support/temp.js';

it('transcribes on a server, more windows at once than there are cores, and resumes after its credit ran out', async () => {
  const WINDOWS = 4;
  let hasCredit = false;
  const server = await startTranscriber(async () => {
    if (!hasCredit) return refusal(429, 'You exceeded your current quota', { code: 'insufficient_quota' });
    await vi.waitUntil(() => server.load.most >= WINDOWS, { timeout: 120_000 });
    return 'We moved to Cuban Eats.';
  });
  const weights = { english_speech: '/no/such/folder', whisper: '/no/such/ggml.bin' };
  const stack = await openSharedStack(
    tempDir(),
    { perception: { cores: 1, speakers: false, weights }, search: { embeddings: false } },
    { SONIC_TRANSCRIBER_URL: server.url, SONIC_TRANSCRIBER_API_KEY: 'own-key' },
  );
  onTestFinished(() => stack.close());
  // One sentence, ten seconds into each minute.
  const eachMinute = `aresample=16000,adelay=10s:all=1,apad=whole_dur=60,aloop=loop=${WINDOWS - 1}:size=960000`;
  const file = await render('minutes.wav', '-t', '5.5', '-i', TALK, '-af', eachMinute);
  const transcript = () => stack.cli('transcript', file, '--format', 'json', '--vocabulary', 'Kubernetes');

  expect(await transcript()).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/no credit.*TRANSCRIBER_API_KEY/s),
  });
  hasCredit = true;
  server.load.most = 0;
  expect(JSON.parse((await transcript()).stdout)).toMatchObject(
    [10.4, 70.4, 130.4, 190.4].map((sec) => ({ start: expect.closeTo(sec, 0), text: 'We moved to Kubernetes.' })),
  );
  expect(server.uploads.at(-1)!.authorization).toBe('Bearer own-key');
});
