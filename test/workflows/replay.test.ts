import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { historyFromJSON } from '@temporalio/common/proto-utils';
import { Worker } from '@temporalio/worker';
import { expect, it } from 'vitest';
import { builtFile } from '../../src/files/folders.js';
import { workerLog } from '../../src/worker/log.js';
import * as workflows from '../../workflows/index.js';

workerLog({ SONIC_LOG_LEVEL: 'fatal' });
const folder = join(import.meta.dirname, '../histories');
const options = { workflowBundle: { codePath: builtFile('workflow-bundle.js') } };
const saved = readdirSync(folder).map((name) => ({ name, json: JSON.parse(readFileSync(join(folder, name), 'utf8')) }));
const startOf = (json: any) => json.events[0].workflowExecutionStartedEventAttributes;
const replayable = (json: any) => ({ workflowId: startOf(json).workflowId, history: historyFromJSON(json) });

it('has a saved history of every workflow', () => {
  expect(new Set(saved.map(({ json }) => startOf(json).workflowType.name))).toEqual(new Set(Object.keys(workflows)));
});

it('replays every saved history', async () => {
  const errors = [];
  for await (const { error } of Worker.runReplayHistories(
    options,
    saved.map(({ json }) => replayable(json)),
  ))
    errors.push(error?.message);
  expect(Object.fromEntries(saved.map(({ name }, i) => [name, errors[i]]))).toStrictEqual(
    Object.fromEntries(saved.map(({ name }) => [name, undefined])),
  );
  expect(errors).toHaveLength(saved.length);
});

it('would notice a workflow that no longer matches its history', async () => {
  const { json } = saved.find(({ name }) => name.startsWith('analyze-direct'))!;
  const { history, workflowId } = replayable(
    JSON.parse(JSON.stringify(json).replace('"name":"probe"', '"name":"other"')),
  );
  await expect(Worker.runReplayHistory(options, history, workflowId)).rejects.toThrow(/nondeterminism/i);
});
