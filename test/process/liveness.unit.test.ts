import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { expect, it, vi } from 'vitest';
import { identifyProcess, isAlive } from '../../src/process/liveness.js';

const MAIN_THREAD_ENDS_FIRST = `
import ctypes, os, threading
threading.Thread(target=lambda: (os.read(0, 1), os._exit(0))).start()
ctypes.CDLL(None).pthread_exit(None)`;

it.skipIf(process.platform !== 'linux')('counts a process as alive until its last thread has ended', async () => {
  const child = spawn('python3', ['-c', MAIN_THREAD_ENDS_FIRST]);
  const id = identifyProcess(child.pid!);
  await vi.waitFor(() => expect(readFileSync(`/proc/${id.pid}/stat`, 'utf8')).toContain(') Z '), 60_000);
  const whileEnding = isAlive(id);
  child.stdin.end();
  await once(child, 'exit');
  expect([whileEnding, isAlive(id)]).toEqual([true, false]);
});
