import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { settingsSchema } from '../../src/domain/settings.js';
import { cacheFolder } from '../../src/files/folders.js';
import { vllmArgs } from '../../src/model/vllm-args.js';
import { downloadedWeights } from '../../src/perception/weights/downloads.js';
import { startScriptServer } from './script-server.js';

const script = (name: string) => fileURLToPath(new URL(`../tiny-omni/${name}`, import.meta.url));
const cache = () => join(cacheFolder(), 'tiny-omni');

/** The Python of the installed vLLM. */
export const vllmPython = () => join(cache(), 'venv-0.32.0/bin/python');

/**
 * Starts a real vLLM with a tiny random-weight Qwen3-Omni, installing it on first use. It gets the flags that the
 * embedded engine would give it under these `model:` settings. `url` ends in `/v1`.
 */
export function startTinyOmni(model: object = {}) {
  const settings = settingsSchema.parse({ model: { ...tinyOmniModelSettings(), ...model } });
  return startScriptServer(settings.model.vllm_command, (port) => vllmArgs(settings, Number(port), 0), keylessEnv());
}

/** Starts the same vLLM with the real Whisper base. */
export async function startWhisper() {
  const weights = await downloadedWeights('whisper', {});
  return startScriptServer(script('whisper.sh'), (port) => [cache(), port, weights], keylessEnv());
}

function keylessEnv() {
  const { VLLM_API_KEY: _key, ...env } = process.env;
  return env;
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
