import { afterAll, beforeAll, expect, it } from 'vitest';
import { openPerception, probe, render, TALK } from '../perception/perceive.js';
import { startWhisper } from '../support/tiny-omni.js';
import { wordErrorRate } from '../support/word-errors.js';

let server: Awaited<ReturnType<typeof startWhisper>>;
beforeAll(async () => {
  server = await startWhisper();
});
afterAll(() => server?.stop());

async function hear(transcriber = {}, language?: string) {
  const media = await probe({ audio: await render('sentence.wav', '-i', TALK, '-t', '5.5') });
  const perception = openPerception({}, { vllm_base_url: server.url, ...transcriber });
  return perception.transcribe(media, { start: 0, end: media.durationSec }, language, {});
}

it('transcribes with only the URL set', async () => {
  const { passages, language } = await hear();
  const said = 'Good evening, and welcome to the spring briefing of the town library committee.';
  expect(wordErrorRate(said, passages.map(({ text }) => text).join(' '))).toBeLessThanOrEqual(0.1);
  expect(language).toBe('en');
});

it('names the setting to change for a wrong model', async () => {
  await expect(hear({ model_path: 'whisper-1' })).rejects.toThrow(/whisper-base.*Set transcriber.model_path/);
});
