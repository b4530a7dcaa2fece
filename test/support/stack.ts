import { spawn } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Client, Connection } from '@temporalio/client';
import { Sonic } from '../../src/client/index.js';
import { EmbeddedState } from '../../src/embedded-temporal/state.js';
import { builtFile } from '../../src/files/folders.js';

export const TALK = builtFile('../examples/talk.mp4');
export const NO_PERCEPTION = { perception: { speech: false, screen_text: false } };

/** The environment without the user's own Sonic, Temporal and vLLM settings. */
export function cleanEnv(more = {}): NodeJS.ProcessEnv {
  const own = /^(TEMPORAL_|VLLM_|OTEL_|SONIC_(?!CACHE))/;
  return { ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !own.test(name))), ...more };
}

/** Starts the built `sonic` command, or another install's. `ended` gives its exit code and output. */
export function spawnCli(args: string[], env: NodeJS.ProcessEnv, input = '', bin = builtFile('src/cli/main.js')) {
  const child = spawn(process.execPath, [bin, ...args], { env });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  child.stdin.on('error', () => undefined).end(input);
  const ended = new Promise<{ code: number | null; stdout: string; stderr: string }>((resolve) =>
    child.on('close', (code) => resolve({ code, ...output })),
  );
  return { child, output, ended };
}

/**
 * Sonic as a user has it, in `folder`: the embedded Temporal server and a background worker, started on first need.
 * The client and the command share one settings file, and so one worker. Call `close` at the end.
 */
export async function openStack(folder: string, settings: any = {}, moreEnv = {}) {
  const [home, config] = [join(folder, 'home'), join(folder, 'sonic.yaml')];
  mkdirSync(home, { recursive: true });
  const engine = settings.model?.vllm_base_url ? 'server' : 'local';
  writeFileSync(config, JSON.stringify({ ...settings, model: { engine, ...settings.model } }));
  const env = cleanEnv({ SONIC_HOME: home, ...moreEnv });
  const warnings: string[] = [];
  const sonic = await Sonic.open({ config, env, onWarning: (warning) => warnings.push(warning) });
  const state = new EmbeddedState(home);
  const start = (args: string[], input?: string) => spawnCli([...args, '--config', config], env, input);
  let temporal: Client | undefined;
  return {
    sonic,
    home,
    config,
    env,
    state,
    warnings,
    start,
    cli: (...args: string[]) => start(args).ended,
    /** A Temporal client for the embedded server, which must be running. */
    async temporal() {
      temporal ??= new Client({
        connection: Connection.lazy({ address: `127.0.0.1:${(await state.server())!.port}` }),
      });
      return temporal;
    },
    async close() {
      await temporal?.connection.close();
      await sonic.close();
      await sonic.operations.down();
    },
  };
}

export type Stack = Awaited<ReturnType<typeof openStack>>;
