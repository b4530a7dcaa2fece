import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import getPort from 'get-port';
import { settingsSchema } from '../../src/domain/settings.js';
import { cacheFolder } from '../../src/files/folders.js';
import { vllmArgs } from '../../src/model/vllm-args.js';
import { TetheredProcess } from '../../src/process/tethered-process.js';

const script = (name: string) => fileURLToPath(new URL(`../tiny-omni/${name}`, import.meta.url));
const cache = () => join(cacheFolder(), 'tiny-omni');

/**
 * Starts a real vLLM with a tiny random-weight Qwen3-Omni, installing it on first use. It gets the flags that the
 * embedded engine would give it under these `model:` settings. `url` ends in `/v1`.
 */
export async function startTinyOmni(model: object = {}) {
  const port = await getPort({ host: '127.0.0.1' });
  const folder = mkdtempSync(join(tmpdir(), 'sonic-tiny-omni-'));
  const { VLLM_API_KEY: _key, ...env } = process.env;
  const settings = settingsSchema.parse({ model: { ...tinyOmniModelSettings(), ...model } });
  const args = vllmArgs(settings, port, 0);
  const server = new TetheredProcess(settings.model.vllm_command, args, env, join(folder, 'vllm.log'));
  const stop = async () => {
    await server.stop();
    rmSync(folder, { recursive: true, force: true });
  };
  const isReady = () =>
    fetch(`http://127.0.0.1:${port}/health`).then(
      (response) => response.ok,
      () => false,
    );
  while (!(await isReady())) {
    if (server.ending) {
      await stop();
      throw new Error(`The tiny vLLM stopped (${server.ending}):\n${server.lastLines().slice(-40).join('\n')}`);
    }
    await sleep(500);
  }
  return { url: `http://127.0.0.1:${port}/v1`, stop };
}

/** The `model:` settings with which the embedded engine runs the tiny vLLM. */
export function tinyOmniModelSettings() {
  return {
    engine: 'embedded' as const,
    vllm_command: script('vllm.sh'),
    model_path: cache(),
    max_model_len: 16_384,
    // On a CPU this is a share of the machine's memory, which must be free at the start.
    gpu_memory_utilization: 0.1,
  };
}
