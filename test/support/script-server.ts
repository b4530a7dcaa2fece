import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import getPort from 'get-port';
import { TetheredProcess } from '../../src/process/tethered-process.js';

/** Runs a script that serves a real model, until its `/health` answers. `url` ends in `/v1`. */
export async function startScriptServer(script: string, argsFor: (port: string) => string[], env = process.env) {
  const port = await getPort({ host: '127.0.0.1' });
  const folder = mkdtempSync(join(tmpdir(), 'sonic-model-server-'));
  const server = new TetheredProcess(script, argsFor(String(port)), env, join(folder, 'server.log'));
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
      throw new Error(`${script} stopped (${server.ending}):\n${server.lastLines().slice(-40).join('\n')}`);
    }
    await sleep(500);
  }
  return { url: `http://127.0.0.1:${port}/v1`, stop };
}
