import { spawn, spawnSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, it, onTestFinished } from 'vitest';
import { settingsSchema } from '../../src/domain/settings.js';
import { vllmArgs } from '../../src/model/vllm-args.js';
import { tempDir } from '../support/temp.js';
import { ask, eventually, modelWith } from './fixtures.js';

const FAKE_VLLM = fileURLToPath(new URL('fake-vllm.js', import.meta.url));

function startsIn(folder: string): { pids: number[] }[] {
  const file = join(folder, 'starts');
  const lines = existsSync(file) ? readFileSync(file, 'utf8').trim().split('\n') : [];
  return lines.map((line) => JSON.parse(line));
}

function expectAllGone(folder: string) {
  const pids = startsIn(folder).flatMap((start) => start.pids);
  const states = () => spawnSync('ps', ['-o', 'stat=', '-p', pids.join()], { encoding: 'utf8' }).stdout;
  // In a container, nothing may reap a zombie.
  return eventually(() => expect(states().replace(/Z\S*/g, '').trim()).toBe(''));
}

async function embedded(order?: string, settings: object = {}) {
  const folder = tempDir();
  if (order) writeFileSync(join(folder, order), '');
  return {
    folder,
    ...(await modelWith({ engine: 'embedded', vllm_command: FAKE_VLLM, model_path: folder, ...settings })),
  };
}

describe('the embedded engine', () => {
  it('starts once, on first need, shows its loading, and leaves no process behind', async () => {
    const { model, folder, work, notices } = await embedded('load');
    expect(await model.name(work)).toBe(folder);
    expect(startsIn(folder)).toEqual([]);
    const replies = Promise.all([1, 2].map(() => model.complete(ask('Why?'), work)));
    const loading = `Waiting for the model server: vLLM is loading ${folder} (Loading shards: 40%)`;
    await eventually(() => expect(notices).toContain(loading));
    rmSync(join(folder, 'load'));
    expect(await replies).toMatchObject([{ value: 'Ok' }, { value: 'Ok' }]);
    expect(startsIn(folder)).toHaveLength(1);
    await model.close();
    await expectAllGone(folder);
  });

  it.each([
    ['die', {}],
    ['hang', { request_timeout: 1 }],
  ])('restarts a vLLM told to %s in the middle of a request', async (order, settings) => {
    const { model, folder } = await embedded(order, settings);
    expect((await model.complete(ask('Why?'), {})).value).toBe('Ok');
    expect(startsIn(folder).length).toBeGreaterThan(1);
    await model.close();
    await expectAllGone(folder);
  });

  it('reports the cause and the last log lines when vLLM cannot start', async () => {
    const { model, folder } = await embedded('fail');
    const report = /could not start \(exit code 1\).*\n {2}torch.OutOfMemoryError: CUDA.*initialization failed$/s;
    await expect(model.complete(ask('Why?'), {})).rejects.toThrow(report);
    await expect(model.complete(ask('Why?'), {})).rejects.toThrow(report);
    expect(startsIn(folder)).toHaveLength(2);
    await expectAllGone(folder);
  });

  it('says what to change when the command is missing', async () => {
    const { model } = await embedded(undefined, { vllm_command: 'no-such-vllm' });
    await expect(model.allowance(64, {})).rejects.toThrow(/no-such-vllm.*model.vllm_command/);
  });

  it('leaves no process behind when its owner is killed with SIGKILL', async () => {
    const folder = tempDir();
    writeFileSync(join(folder, 'load'), '');
    const script = `
      import { TetheredProcess } from '${new URL('../../src/process/tethered-process.ts', import.meta.url)}';
      const [command, folder] = process.argv.slice(1);
      new TetheredProcess(command, ['serve', folder], process.env, folder + '/log');`;
    const owner = spawn(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', script, FAKE_VLLM, folder]);
    onTestFinished(() => void owner.kill('SIGKILL'));
    await eventually(() => expect(startsIn(folder)).toHaveLength(1));
    owner.kill('SIGKILL');
    await expectAllGone(folder);
  });
});

describe("vLLM's command line", () => {
  const lineOf = (model: object, gpus = 0) => vllmArgs(settingsSchema.parse({ model }), 8001, gpus).join(' ');

  it('carries the configured parallelism, memory share, context and caching', () => {
    const line = lineOf({
      tensor_parallel_size: 2,
      pipeline_parallel_size: 3,
      data_parallel_size: 4,
      enable_expert_parallel: true,
      enable_prefix_caching: false,
      gpu_memory_utilization: 0.9,
      max_model_len: 32_768,
      vllm_args: ['--dtype', 'bfloat16'],
    });
    expect(line).toContain(
      'serve Qwen/Qwen3-Omni-30B-A3B-Instruct --host 127.0.0.1 --port 8001 --tensor-parallel-size 2 ' +
        '--pipeline-parallel-size 3 --data-parallel-size 4 --gpu-memory-utilization 0.9 --max-model-len 32768',
    );
    expect(line).toMatch(/--no-enable-prefix-caching .*--enable-expert-parallel --dtype bfloat16$/);
  });

  it.each([
    [0, 1, 1],
    [4, 1, 4],
    [6, 1, 4],
    [8, 4, 2],
  ])('with %i GPUs and %i replicas has a tensor-parallel size of %i', (gpus, data_parallel_size, size) => {
    expect(lineOf({ data_parallel_size }, gpus)).toContain(`--tensor-parallel-size ${size} `);
  });

  it("raises sonic-o1-agent's media limits to fit our requests, but keeps a 0", () => {
    const ones = lineOf({ limit_mm_per_prompt: { image: 1, video: 1, audio: 1 }, max_num_seqs: 1 });
    expect(ones).toContain('--max-num-seqs 1 --limit-mm-per-prompt {"image":32,"video":5,"audio":1}');
    expect(lineOf({ limit_mm_per_prompt: { audio: 0 } })).toContain('"audio":0');
  });
});
