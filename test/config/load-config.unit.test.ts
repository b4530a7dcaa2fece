import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { loadConfig } from '../../src/config/load-config.js';
import { settingsSchema } from '../../src/domain/settings.js';
import { tempDir } from '../support/temp.js';

const CONFIGS = join(import.meta.dirname, '../../configs');

function load(content: string | Buffer, env = {}, overrides = {}) {
  const file = join(tempDir(), 'sonic.yaml');
  writeFileSync(file, content);
  return loadConfig({ file, env, overrides });
}

const OLD_AGENT_FILE = `
agent: { name: sonic-o1-agent, version: 0.1 }
model:
  model_path: Qwen/Qwen3-Omni-30B-A3B-Instruct
  use_thinking: false
  vllm_base_url: ""
  gpu_memory_utilization: 0.85
  tensor_parallel_size: 4
  max_num_seqs: 1
  max_model_len: 65536
  generation_config: { temperature: 0.0, top_p: 0.95, top_k: 20, max_new_tokens: 8192 }
  limit_mm_per_prompt: { image: 1, video: 1, audio: 1 }
processing:
  { max_frames: 64, max_audio_chunks: 32, audio_chunk_duration_sec: 10.0,
    min_video_duration_for_segmentation: 300, segment_efficiency_threshold: 0.8 }
reasoning: { max_reasoning_steps: 5, enable_verification: true }
reflection: { confidence_threshold: 0.7, max_refinement_attempts: 2, use_iterative_refinement: true, check_hallucination: true }
temporal_index: { min_duration_sec: 180, num_segments: 10, max_frames_per_segment: 16, caption_max_tokens: 128, max_parallel: 10 }
planning: { max_steps: 10, enable_auto_decompose: true }
`;

it("loads sonic-o1-agent's file unchanged, and its empty URL does not hide VLLM_BASE_URL", async () => {
  const { settings, warnings } = await load(OLD_AGENT_FILE, { VLLM_BASE_URL: 'http://127.0.0.1:1/v1' });
  expect(warnings).toEqual([]);
  expect(settings.model).toMatchObject({
    vllm_base_url: 'http://127.0.0.1:1/v1',
    tensor_parallel_size: 4,
    max_num_seqs: 1,
  });
});

it('documents the true defaults in agent_config.yaml', async () => {
  const { settings, warnings } = await loadConfig({ file: join(CONFIGS, 'agent_config.yaml'), env: {} });
  expect(warnings).toEqual([]);
  expect(settings).toEqual(settingsSchema.parse({}));
});

it.each(readdirSync(CONFIGS))('loads the preset %s with no warning', async (name) => {
  expect((await loadConfig({ file: join(CONFIGS, name), env: {} })).warnings).toEqual([]);
});

it('puts flags above the environment, and that above the file', async () => {
  const file = 'model: { vllm_base_url: "http://127.0.0.1:1" }';
  const env = { VLLM_BASE_URL: 'http://127.0.0.1:2' };
  const configs = await Promise.all([
    load(file),
    load(file, env),
    load(file, env, { model: { vllm_base_url: 'http://127.0.0.1:3' } }),
  ]);
  expect(configs.map(({ settings }) => settings.model.vllm_base_url?.at(-1))).toEqual(['1', '2', '3']);
});

const SAVED = 'processing:\r\n  max_frames: "12"\r\nperception:\r\n  speech: "No"\r\nreview:\r\n  timeout: 1m30s\r\n';

it.each([
  ['a byte-order mark', Buffer.from(`\uFEFF${SAVED}`)],
  ['UTF-16', Buffer.from(`\uFEFF${SAVED}`, 'utf16le')],
  ['no-break spaces', Buffer.from(SAVED.replaceAll('  ', '\u00a0\u00a0'))],
])('reads a file with %s, CRLF and quoted values', async (_, bytes) => {
  const { settings, runOverrides } = await load(bytes);
  expect([settings.processing.max_frames, settings.perception.speech, settings.review.timeout]).toEqual([
    12,
    false,
    90,
  ]);
  expect(Object.keys(runOverrides)).toEqual(['processing', 'review']);
});

it('names the file, the line and the key of a bad value', async () => {
  await expect(load('\nprocessing:\n  max_frames: lots\n')).rejects.toThrow(
    /sonic\.yaml, line 3: processing\.max_frames cannot be "lots"/,
  );
  await expect(load('model: fast\n')).rejects.toThrow(/line 1: model cannot be "fast"/);
  await expect(load('model:\n  a: 1\n\tb: 2\n')).rejects.toThrow(/sonic\.yaml, line 3: this is not valid YAML/);
});

it('warns of an unknown key, with the nearest known one', async () => {
  const { warnings } = await load('processing:\n  max_frame: 3\n  max_parallel: 2\n');
  expect(warnings[0].message).toMatch(/line 2: processing\.max_frame is not a setting.*processing\.max_frames\?/);
  expect(warnings[1].message).toMatch(/temporal_index\.max_parallel\?/);
  expect(warnings.map(({ code }) => code)).toEqual(['unknown_setting', 'unknown_setting']);
});
