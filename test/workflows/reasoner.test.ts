import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { MEETING, srtOf } from '../support/model-stack.js';
import { NO_PERCEPTION, openStack, type Stack, spawnCli } from '../support/stack.js';
import { EVENT, perceive } from '../support/stand-in-agent.js';
import { startStandIn } from '../support/stand-in-server.js';
import { errorReply } from '../support/stand-in-server-replies.js';
import { tempDir } from '../support/temp.js';
import { makeTimecodeVideo } from '../support/timecode.js';

const folder = tempDir();
const video = join(folder, 'meeting.mp4');
let eyes: Awaited<ReturnType<typeof startStandIn>>;
let brain: typeof eyes;
let stack: Stack;
let noCredit = false;

/** Asks to see a span, and then states what it was told of it. */
function reason(request) {
  if (request.schemaName !== 'answer' || !request.text.includes('Question: What flashes')) return perceive(request);
  const [, start, end] = new RegExp(`-> \\[(\\d+)s - (\\d+)s\\] ${EVENT}`).exec(request.text) ?? [];
  if (!start) return { look: [{ start: 25, end: 35 }], answered: false, statements: [] };
  return { answered: true, statements: [{ quote: '', start: Number(start), end: Number(end), text: `${EVENT}.` }] };
}

beforeAll(async () => {
  const see = (request) => (noCredit ? errorReply(402, 'Pay first') : perceive(request));
  eyes = await startStandIn({ respond: see, models: ['eyes'], apiKey: 'eye-key' });
  brain = await startStandIn({ respond: reason, models: ['small', 'large'], apiKey: 'brain-key', contextTokens: 8192 });
  const reasoner = { vllm_base_url: brain.url, model_path: 'small', extra_body: { seed: 3 } };
  stack = await openStack(
    folder,
    { ...NO_PERCEPTION, model: { vllm_base_url: eyes.url }, reasoner },
    { VLLM_API_KEY: 'eye-key', SONIC_REASONER_API_KEY: 'brain-key' },
  );
  await makeTimecodeVideo(video, { durationSec: 60, event: { start: 29, end: 32 } });
  writeFileSync(join(folder, 'meeting.srt'), srtOf(MEETING));
});
afterAll(() => Promise.all([eyes.close(), brain.close(), stack.close()]));

const kindsOf = (server: typeof eyes) => new Set(server.requests.map(({ schemaName }) => schemaName ?? 'caption'));

it('has one model caption and look, and the other read and write', async () => {
  const result = await stack.sonic.ask({ video, query: 'What flashes in red?', reflection: true });
  expect(result.statements).toMatchObject([{ status: 'supported', citations: [{ start: 29, source: 'frames' }] }]);
  expect(result.warnings).toEqual([]);
  expect(result.usage.model_calls).toBe(eyes.requests.length + brain.requests.length);
  expect(kindsOf(eyes)).toEqual(new Set(['caption', 'look']));
  expect(kindsOf(brain)).toEqual(new Set(['answer', 'score']));
  expect(brain.requests.map(({ body }) => [typeof body.messages[1].content, body.model, body.seed])).toEqual(
    brain.requests.map(() => ['string', 'small', 3]),
  );
});

it('redoes no caption for another reasoner', async () => {
  eyes.requests.length = brain.requests.length = 0;
  const config = join(folder, 'large.yaml');
  const reasoner = { vllm_base_url: brain.url, model_path: 'large' };
  writeFileSync(config, JSON.stringify({ ...NO_PERCEPTION, model: { vllm_base_url: eyes.url }, reasoner }));
  const { stdout } = await spawnCli(['ask', video, 'Which budget?', '--config', config, '--json'], stack.env).ended;
  expect(JSON.parse(stdout).evidence.windows).toBe(2);
  expect(eyes.requests).toEqual([]);
  expect(brain.requests.map(({ body }) => body.model)).toEqual(['large']);
});

it('has the doctor send each model one request, and name the setting of the one that fails', async () => {
  eyes.requests.length = brain.requests.length = 0;
  const { stdout } = await stack.cli('doctor');
  expect(stdout).toMatch(/ok +Model +eyes, .* video and stills, with sound/);
  expect(stdout).toMatch(/ok +Reasoner +small, with a context of 8192 tokens.* text only/);
  expect([eyes.requests.length, brain.requests.length]).toEqual([1, 1]);

  const keyless = { ...stack.env, SONIC_REASONER_API_KEY: '' };
  const failed = await spawnCli(['doctor', '--config', stack.config], keyless).ended;
  expect(failed).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/problem +Reasoner .*SONIC_REASONER_API_KEY/),
  });
});

it('ends a run of several parts when the model that looks has no credit', async () => {
  noCredit = true;
  const asked = stack.sonic.ask({ video, query: 'What flashes here, and which budget?', multi_step: true });
  await expect(asked).rejects.toThrow(/^http.* answered 402: Pay first. The account has no credit.*VLLM_API_KEY/);
});
