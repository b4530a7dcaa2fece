import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { parse } from 'yaml';
import { checkModel } from '../../src/client/admin/check-models.js';
import { Session } from '../../src/client/session/session.js';
import { InputError } from '../../src/domain/errors.js';
import { settingsSchema } from '../../src/domain/settings.js';
import { endpointsOf } from '../../src/model/address.js';
import { findGpus } from '../../src/model/gpus.js';
import { resolveEngine } from '../../src/model/resolve-engine.js';
import { tempDir } from '../support/temp.js';
import { serve } from './fixtures.js';

const settingsWith = (model: object) => settingsSchema.parse({ model });

function install(commands: Record<string, string>) {
  const folder = tempDir();
  for (const [name, script] of Object.entries(commands))
    writeFileSync(join(folder, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  vi.stubEnv('PATH', folder);
  vi.stubEnv('CUDA_VISIBLE_DEVICES', undefined);
}

afterEach(() => vi.unstubAllEnvs());

describe('server URLs', () => {
  it.each([
    ['http://gpu:8000', 'http://gpu:8000/v1'],
    ['http://gpu:8000/', 'http://gpu:8000/v1'],
    ['http://gpu:8000/v1', 'http://gpu:8000/v1'],
    [' HTTP://GPU:8000/v1// ', 'http://gpu:8000/v1'],
    ['gpu:8000', 'http://gpu:8000/v1'],
    ['[::1]:8000/v1', 'http://[::1]:8000/v1'],
    ['https://gpu/omni/v1/chat/completions', 'https://gpu/omni/v1'],
    ['https://api/v1/openai', 'https://api/v1/openai'],
    ['https://api/v1beta/openai/chat/completions', 'https://api/v1beta/openai'],
    ['https://api/openai/v1/audio/transcriptions', 'https://api/openai/v1'],
    ['https://api/paas/v4/', 'https://api/paas/v4'],
    ['https://api/v1/team/omni', 'https://api/v1/team/omni/v1'],
    ['https://me:pass,word@gpu/omni?key=secret', 'https://gpu/omni/v1'],
    ['a:1001, http://me:secret@b:1002/,a:1001/v1,', 'http://a:1001/v1 http://b:1002/v1'],
  ])('reads %j', (vllm_base_url, urls) => {
    expect(endpointsOf(settingsWith({ vllm_base_url })).join(' ')).toBe(urls);
  });

  it.each([
    'ftp://gpu',
    'http://',
    'http//gpu',
    'http:/gpu',
    'gpu:port',
    'me:secret@gpu:99999?key=secret',
    'me:1/secret@gpu',
  ])('refuses %j without repeating its credentials', (vllm_base_url) => {
    const read = () => endpointsOf(settingsWith({ vllm_base_url }));
    expect(read).toThrow(InputError);
    expect(read).not.toThrow('secret');
  });
});

describe('the engine', () => {
  it.each([
    ['embedded', { vllm: '', 'nvidia-smi': 'echo H100' }],
    ['local', { vllm: '', 'nvidia-smi': 'echo No devices were found; exit 6' }],
    ['local', { vllm: '' }],
    ['local', { 'nvidia-smi': 'echo H100' }],
  ])('is %s with no URL and the commands %j', async (engine, commands) => {
    install(commands);
    expect(await resolveEngine(settingsWith({}))).toBe(engine);
  });

  it('follows the URL, unless model.engine says otherwise', async () => {
    expect(await resolveEngine(settingsWith({ vllm_base_url: 'gpu' }))).toBe('server');
    expect(await resolveEngine(settingsWith({ vllm_base_url: 'gpu', engine: 'local' }))).toBe('local');
    await expect(resolveEngine(settingsWith({ engine: 'server' }))).rejects.toThrow('VLLM_BASE_URL');
  });

  it.each([
    ['2,0', ['C', 'A']],
    ['GPU-8f6e', ['A']],
    ['', []],
    ['-1', []],
  ])('sees only the GPUs in CUDA_VISIBLE_DEVICES=%s', async (visible, names) => {
    install({ 'nvidia-smi': 'echo A; echo B; echo C' });
    vi.stubEnv('CUDA_VISIBLE_DEVICES', visible);
    expect(await findGpus()).toEqual(names);
  });

  it.each([
    ['one-gpu', 'embedded'],
    ['four-gpus', 'embedded'],
    ['remote-server', 'server'],
    ['vision-model', 'server'],
  ])('of the preset %s is %s, and all its keys are known', async (preset, engine) => {
    const written = parse(readFileSync(new URL(`../../configs/${preset}.yaml`, import.meta.url), 'utf8'));
    const settings = settingsSchema.parse(written);
    expect(settings).toMatchObject(written);
    expect(await resolveEngine(settings)).toBe(engine);
  });
});

it('checks a server once, without waiting for it', async () => {
  const server = await serve({ contextTokens: 4096, apiKey: 'key', respond: () => ({ ok: true }) });
  const check = async (VLLM_API_KEY: string) =>
    checkModel(await Session.open({ home: tempDir(), env: { VLLM_BASE_URL: server.url, VLLM_API_KEY } }), 'model');
  expect(await check('key\n')).toEqual(['ok', expect.stringMatching(/^stand-in, with a context of 4096 tokens/)]);
  await expect(check('other')).rejects.toThrow('VLLM_API_KEY');
  await server.close();
  await expect(check('key')).rejects.toThrow('refused the connection. Start the model server');
});
