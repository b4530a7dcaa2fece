import { vi } from 'vitest';
import { countWorkers } from '../../src/client/runs/activity-notices.js';
import { openNamespace } from './namespace.js';
import { openStack } from './stack.js';

/**
 * Sonic on the test run's shared Temporal server, with a home, a namespace and a `sonic worker` of its own.
 * A test that stops, kills or looks at the embedded server or its worker needs `openStack`.
 */
export async function openSharedStack(folder: string, settings: any = {}, moreEnv = {}) {
  const namespace = await openNamespace();
  const stack = await openStack(folder, settings, { ...namespace.env, ...moreEnv });
  const worker = stack.start(['worker']);
  await vi.waitUntil(() => worker.child.exitCode !== null || countWorkers(namespace.client, 'sonic'), {
    timeout: 150_000,
    interval: 200,
  });
  if (worker.child.exitCode !== null) throw new Error(`The worker ended: ${worker.output.stderr}`);
  return {
    ...stack,
    workerOutput: worker.output,
    temporal: async () => namespace.client,
    async close() {
      worker.child.kill('SIGKILL');
      await Promise.all([worker.ended, stack.sonic.close(), namespace.close()]);
    },
  };
}
