import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { userFilesIn } from '../home/files.js';
import type { Running } from '../running.js';
import { type Surface, schemaOfExamples } from '../schema.js';

/** Starts each workflow and sends each message by its name, as Temporal's CLI does, and notes what comes back. */
export async function workflowOutputs({ folder, stack }: Running): Promise<Surface> {
  const { video } = userFilesIn(folder);
  const question = { video, query: 'What budget was approved?' };
  const { workflow } = await stack.temporal();
  const surface: Surface = {};
  const note = (name: string, value: unknown) => {
    surface[name] = { output: schemaOfExamples([value]) };
  };
  const start = (type: string, workflowId: string, input: unknown) =>
    workflow.start(type, { taskQueue: 'sonic', workflowId, args: [input] });
  const startHeld = async (workflowId: string) => {
    const handle = await start('analyze', workflowId, { ...question, review: 'always' });
    for (; ; await sleep(100)) {
      const progress = await handle.query<any>('progress');
      if (progress.state === 'waiting') return { handle, progress };
      assert.equal(progress.state, 'running');
    }
  };

  const approval = { decision: 'approve', by: 'desk 1' };
  const [updated, signalled] = await Promise.all([startHeld('by-update'), startHeld('by-signal')]);
  note('query progress of analyze', updated.progress);
  note('update review of analyze', await updated.handle.executeUpdate('review', { args: [approval] }));
  await signalled.handle.signal('review', approval);
  note('result of analyze, after the signal review', await signalled.handle.result());
  await updated.handle.result();

  note('result of indexRecording', await (await start('indexRecording', 'index', { video })).result());

  const conversation = await start('conversation', 'conversation', { thread: 'by-name' });
  const runId = await conversation.executeUpdate<string, [unknown]>('ask', { args: [question] });
  note('result of the update ask of conversation', await workflow.getHandle(runId).result());

  const batch = await start('batch', 'batch', { rows: [question] });
  note('result of batch', await batch.result());
  note('query progress of batch', await batch.query('progress'));
  const { definition } = await batch.query<any>('__temporal_workflow_metadata');
  // The signals that are meant for people have a description.
  for (const { name, description } of definition.signalDefinitions)
    if (description) surface[`signal ${name} of batch`] = {};
  return surface;
}
