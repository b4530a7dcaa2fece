import { existsSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { historyToJSON } from '@temporalio/common/proto-utils';
import type { Stack } from './stack.js';

/**
 * With SONIC_SAVE_HISTORIES=<release>, saves a run's history for the replay test, and that of the first workflow whose
 * id matches `other`. A saved history is never overwritten: it stands for runs that users have in flight.
 */
export async function keepHistories(stack: Stack, name: string, runId: string, other?: RegExp) {
  const release = process.env.SONIC_SAVE_HISTORIES;
  if (!release) return;
  const { workflow } = await stack.temporal();
  const ids = [runId];
  for await (const { workflowId } of workflow.list())
    if (ids.length === 1 && other?.test(workflowId)) ids.push(workflowId);
  for (const id of ids) {
    const handle = workflow.getHandle(id);
    const path = join(import.meta.dirname, '../histories', `${(await handle.describe()).type}-${name}-${release}.json`);
    const history = JSON.stringify(JSON.parse(historyToJSON(await handle.fetchHistory())));
    if (!existsSync(path)) writeFileSync(path, `${history.replaceAll(`@${hostname()}`, '@host')}\n`);
  }
}
