import { randomUUID } from 'node:crypto';
import { Client, Connection } from '@temporalio/client';
import { msToTs } from '@temporalio/common';
import { inject, vi } from 'vitest';

/** A new namespace on the test run's shared Temporal server, and the variables that point Sonic at it. */
export async function openNamespace() {
  const [address, namespace] = [inject('temporalAddress' as never) as string, `test-${randomUUID()}`];
  const connection = await Connection.connect({ address, connectTimeout: '2 minutes' });
  await connection.workflowService.registerNamespace({ namespace, workflowExecutionRetentionPeriod: msToTs('1 day') });
  const client = new Client({ connection, namespace });
  await vi.waitFor(() => client.workflow.count(), 90_000);
  return { client, env: { TEMPORAL_ADDRESS: address, TEMPORAL_NAMESPACE: namespace }, close: () => connection.close() };
}
