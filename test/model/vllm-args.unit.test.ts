import { expect, it } from 'vitest';
import { settingsSchema } from '../../src/domain/settings.js';
import { itemLimitsOf, vllmArgs } from '../../src/model/vllm-args.js';

it.each([
  ['auto', 64, { image: 32, video: 5, audio: 1 }],
  ['video', 64, { image: 32, video: 5, audio: 1 }],
  ['images', 8, { image: 32, video: 0, audio: 0 }],
  ['images', 64, { image: 64, video: 0, audio: 0 }],
  ['text', 64, { image: 0, video: 0, audio: 0 }],
])('under media_format %s with %i frames, a request may hold %o', (media_format, max_frames, limits) => {
  expect(itemLimitsOf(settingsSchema.parse({ model: { media_format }, processing: { max_frames } }))).toEqual(limits);
});

it.each([
  [{}, false],
  [{ use_thinking: true, model_path: '/models/mine' }, true],
  [{ model_path: 'Qwen/Qwen3-Omni-30B-A3B-Thinking' }, true],
  [{ model_path: '/models/qwen3_omni_thinking_awq/' }, true],
  [{ model_path: '/hub/models--Qwen--Qwen3-VL-8B-Thinking/snapshots/0a1b2c' }, true],
  [{ model_path: '/home/thinking/Qwen3-Omni-30B-A3B-Instruct' }, false],
  [{ model_path: 'lab/Rethinking-7B' }, false],
])('with %o, whether vLLM gets a reasoning parser is %s', (model, parses) => {
  const line = vllmArgs(settingsSchema.parse({ model }), 8001, 1).join(' ');
  expect(line.includes('--reasoning-parser qwen3')).toBe(parses);
});
