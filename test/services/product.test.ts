import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { resultSchema } from '../../src/domain/result.js';
import { MEETING, srtOf } from '../support/model-stack.js';
import { openSharedStack } from '../support/shared-stack.js';
import { NO_PERCEPTION } from '../support/stack.js';
import { tempDir } from '../support/temp.js';
import { makeTimecodeVideo } from '../support/timecode.js';
import { dashScope } from './stand-ins/dashscope.js';
import { gemini } from './stand-ins/gemini.js';
import { ollama } from './stand-ins/ollama.js';
import { openAi } from './stand-ins/openai.js';
import { openRouter } from './stand-ins/openrouter.js';
import { KEY, startService } from './stand-ins/server.js';

const folder = tempDir();
const video = join(folder, 'meeting.mp4');
// It is captioned in two windows. The event fills the second, since a small context holds few stills of each.
const EVENT = { start: 30, end: 60 };

beforeAll(async () => {
  await makeTimecodeVideo(video, { durationSec: 60, event: EVENT });
  writeFileSync(join(folder, 'meeting.srt'), srtOf(MEETING));
});

it.each([
  { title: 'OpenAI', service: openAi, name: 'gpt-5-mini', hears: false },
  { title: 'Gemini', service: gemini, name: 'gemini-3.8-flash', hears: true },
  { title: 'DashScope', service: dashScope, name: 'qwen3.8-omni-flash', hears: true },
  { title: 'OpenRouter', service: openRouter, name: 'google/gemini-3.8-flash', hears: true },
  { title: 'Ollama', service: ollama, name: 'qwen3-vl:8b', hears: false },
])('$title finds what a video shows, given a URL, a key and a name', async ({ title, service, name, hears }) => {
  const server = await startService(service());
  onTestFinished(server.close);
  const settings = {
    ...NO_PERCEPTION,
    temporal_index: { min_duration_sec: 30 },
    model: { vllm_base_url: server.url, model_path: name },
  };
  const stack = await openSharedStack(join(folder, title), settings, { VLLM_API_KEY: KEY });
  onTestFinished(stack.close);

  const result = resultSchema.parse(await stack.sonic.ask({ video, query: 'When does the red patch appear?' }));
  expect(result).toMatchObject({ answered: true, evidence: { unread_windows: [] } });
  expect(result.citations[0]!.start).toBeLessThan(EVENT.end);
  expect(result.citations[0]!.end).toBeGreaterThan(EVENT.start);
  expect(result.warning_codes!.includes('model_lacks_sense')).toBe(!hears);

  const captions = server.answered.filter(({ content }) => !content.includes('{'));
  expect(captions.map(({ stills, sounds }) => [stills.length > 0, sounds.length > 0])).toEqual([
    [true, hears],
    [true, hears],
  ]);
  expect(server.refusals).toEqual([]);
  expect(
    server.answered.filter(({ droppedParts, finishReason }) => droppedParts > 0 || finishReason !== 'stop'),
  ).toEqual([]);
  expect(result.usage.prompt_tokens).toBe(server.answered.reduce((sum, { promptTokens }) => sum + promptTokens, 0));
});

it("shows a short video's picture within Ollama's default context, and says that this is too small", async () => {
  const server = await startService(ollama());
  onTestFinished(server.close);
  const settings = { ...NO_PERCEPTION, model: { vllm_base_url: server.url, model_path: 'qwen3-vl:8b' } };
  const stack = await openSharedStack(join(folder, 'small'), settings);
  onTestFinished(stack.close);

  const { evidence, warnings } = await stack.sonic.ask({ video, query: 'Which budget?' });
  expect(evidence.frames).toBe(1);
  expect(warnings).toContainEqual(expect.stringContaining('OLLAMA_CONTEXT_LENGTH'));
  expect(server.answered.filter(({ droppedParts }) => droppedParts > 0)).toEqual([]);
  expect(await stack.sonic.operations.doctor()).toContainEqual(
    expect.objectContaining({ name: 'Model', status: 'note', detail: expect.stringMatching(/holds only [23] stills/) }),
  );
});
