import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, expect, it } from 'vitest';
import { resultSchema } from '../../src/domain/result.js';
import { startLlama } from '../support/llama.js';
import { MEETING, srtOf } from '../support/model-stack.js';
import { cleanEnv, NO_PERCEPTION, spawnCli } from '../support/stack.js';
import { tempDir } from '../support/temp.js';
import { makeTimecodeVideo } from '../support/timecode.js';

// The model's replies are nonsense, and slow: these tests hold Sonic to its contract in as few calls as they can.
const folder = tempDir();
let server: Awaited<ReturnType<typeof startLlama>>;

const sonic = (...args: string[]) =>
  spawnCli(args, cleanEnv({ SONIC_HOME: join(folder, 'home'), VLLM_BASE_URL: server.url })).ended;

beforeAll(async () => {
  server = await startLlama();
});
beforeEach(() => {
  server.chats.length = 0;
});
afterAll(async () => {
  if (!server) return;
  await sonic('down');
  await server.stop();
});

async function ask(file: string, ...flags: string[]) {
  const { code, stdout, stderr } = await sonic('ask', file, 'When do the builders arrive?', '--json', ...flags);
  expect(code, stderr).toBe(0);
  const result = resultSchema.parse(JSON.parse(stdout));
  expect(result).toMatchObject({ engine: 'server', evidence: { unread_windows: [], reduced_requests: [] } });
  expect(server.chats).not.toEqual([]);
  expect(server.chats.filter(({ status }) => status !== 200)).toEqual([]);
  // Captions are the only calls without a schema.
  expect(server.chats.filter(({ body }) => !body.response_format)).toEqual([]);
  return result;
}

it('is reported by doctor to take text only', async () => {
  const { stdout } = await sonic('doctor');
  expect(stdout).toMatch(/gemma\.gguf.*text only/);
});

it('answers about a transcript of an hour, which is several times its context', async () => {
  const lines = Array.from({ length: 720 }, (_, i): [number, string] => [
    i * 5,
    i === 500 ? 'The builders arrive in June.' : `Item ${i + 1} on the list was read out and agreed to.`,
  ]);
  const transcript = join(folder, 'hour.srt');
  writeFileSync(transcript, srtOf(lines));

  const { plan, citations } = await ask(transcript);
  expect(plan.duration_seconds).toBe(3599);
  expect(citations.filter(({ start, end }) => start < 0 || end > 3599)).toEqual([]);
  expect(JSON.stringify(server.chats[0]!.body.messages)).toContain('The builders arrive in June.');
});

it('captions no video, and says that it could not see or hear it', async () => {
  // Long enough to be captioned by a model that can see.
  const video = await makeTimecodeVideo(join(folder, 'meeting.mp4'), { durationSec: 200 });
  writeFileSync(join(folder, 'meeting.srt'), srtOf(MEETING));
  // Given the room, the model writes for minutes.
  const config = join(folder, 'brief.yaml');
  writeFileSync(config, JSON.stringify({ ...NO_PERCEPTION, model: { generation_config: { max_new_tokens: 400 } } }));

  const { warning_codes, modalities_used } = await ask(video, '--config', config);
  expect(warning_codes).toContain('model_lacks_sense');
  expect(modalities_used.video).toBe(false);
});
