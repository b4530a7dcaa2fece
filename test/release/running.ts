import { startServer } from '../http/server.js';
import { openStack } from '../support/stack.js';
import { perceive } from '../support/stand-in-agent.js';
import { startStandIn } from '../support/stand-in-server.js';

export const KEY = 'the key of the server';
const MODEL_KEY = 'the key of the model';

/** Captions for a recording of a few seconds, in two windows. */
const SETTINGS = { model: { engine: 'server' }, temporal_index: { min_duration_sec: 0, max_segment_sec: 10 } };

/** All of Sonic on `folder`/home: a stand-in model, `sonic up` and `sonic serve`. Call `close` at the end. */
export async function startSonic(folder: string) {
  const model = await startStandIn({ respond: perceive, apiKey: MODEL_KEY });
  const stack = await openStack(folder, SETTINGS, { VLLM_BASE_URL: model.url, VLLM_API_KEY: MODEL_KEY });
  const stop = async () => {
    await stack.close();
    await model.close();
  };
  /** Runs a command with `--json`, and returns its exit code and what it printed. */
  const command = async (...args: string[]) => {
    const { code, stdout, stderr } = await stack.cli(...args, '--json');
    return { code, stderr, printed: stdout === '' ? null : JSON.parse(stdout) };
  };
  try {
    const up = await command('up');
    const server = await startServer(stack, { SONIC_API_KEY: KEY });
    const close = async () => {
      await server.stop();
      await stop();
    };
    return { folder, model, stack, server, command, up, close };
  } catch (error) {
    await stop();
    throw error;
  }
}

export type Running = Awaited<ReturnType<typeof startSonic>>;
