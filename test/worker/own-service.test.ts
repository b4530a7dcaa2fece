import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import getPort from 'get-port';
import { afterAll, expect, it } from 'vitest';
import { hashOf } from '../../src/files/hash.js';
import { ownService } from '../../src/temporal/service.js';
import { eventually, useModelStack } from '../support/model-stack.js';
import { spawnCli } from '../support/stack.js';

// The stack's Temporal server plays the user's own service, named by TEMPORAL_ADDRESS, with `sonic worker`s polling it.
const rig = useModelStack({ temporal_index: { max_parallel: 2 } });
const started: ReturnType<typeof spawnCli>[] = [];
afterAll(() => {
  for (const { child } of started) child.kill('SIGKILL');
});

async function sonic(args: string[], more = {}) {
  await rig.stack.sonic.operations.warm();
  const env = { ...rig.stack.env, TEMPORAL_ADDRESS: `127.0.0.1:${(await rig.stack.state.server())!.port}`, ...more };
  started.push(spawnCli([...args, '--config', rig.stack.config], env));
  return started.at(-1)!;
}

it("reads TLS and the API key from Temporal's standard variables", async () => {
  const env = {
    TEMPORAL_ADDRESS: 'temporal.invalid:7233',
    TEMPORAL_NAMESPACE: 'lab',
    TEMPORAL_API_KEY: 'k',
    TEMPORAL_TLS_SERVER_NAME: 'named',
  };
  expect(await ownService(env)).toMatchObject({
    namespace: 'lab',
    connection: { address: env.TEMPORAL_ADDRESS, apiKey: 'k', tls: { serverNameOverride: 'named' } },
  });
});

it('says so when the service cannot be reached', async () => {
  const address = `127.0.0.1:${await getPort()}`;
  const { ended } = await sonic(['show', 'any'], { TEMPORAL_ADDRESS: address });
  expect(await ended).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`Cannot reach Temporal at ${address}`),
  });
});

it('says that no worker polls; then one worker takes over from a killed one, reports its work, and drains on SIGTERM', async () => {
  const traces: Buffer[] = [];
  const collector = createServer(async (request, response) => {
    traces.push(await buffer(request));
    response.end();
  });
  await once(collector.listen(0, '127.0.0.1'), 'listening');
  let release!: () => void;
  const released = new Promise<undefined>((resolve) => (release = () => resolve(undefined)));
  rig.script = () => (rig.calls().length > 2 ? released : undefined);

  const indexing = await sonic(['index', await rig.video('talk.mp4', { durationSec: 180 }), '--json']);
  await eventually(() => expect(indexing.output.stderr).toContain('No worker is polling'));
  const first = await sonic(['worker']);
  await eventually(() =>
    expect([rig.calls().length, first.output.stderr.match(/"captionSegment".*Activity done/g)?.length]).toEqual([4, 2]),
  );
  first.child.kill('SIGKILL');
  release();

  const port = await getPort();
  const second = await sonic(['worker', '--metrics-port', String(port)], {
    OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${(collector.address() as any).port}`,
  });
  const [{ run_id, evidence }] = JSON.parse((await indexing.ended).stdout);
  // Six windows, and again the two that were in flight.
  expect([evidence.windows, rig.calls().length]).toEqual([6, 8]);
  const metrics = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
  expect(metrics).toContain('sonic_windows_total{source="caption",outcome="made"} 4');
  expect(metrics).toMatch(/^sonic_model_calls_total.* 4$[\s\S]*^sonic_model_tokens_total/m);

  let finish!: () => void;
  rig.script = () => new Promise<undefined>((resolve) => (finish = () => resolve(undefined)));
  await (await sonic(['ask', await rig.video('clip.mp4', { durationSec: 2 }), 'Who?', '--detach'])).ended;
  await eventually(() => expect(rig.calls('answer')).toHaveLength(1));
  second.child.kill('SIGTERM');
  await eventually(() => expect(second.output.stderr).toContain('STOPPING'));
  finish();
  const { code, stderr } = await second.ended;
  const log = stderr
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(code).toBe(0);
  expect(log).toContainEqual(expect.objectContaining({ activity: 'reason', msg: 'Activity done' }));
  expect(log).toContainEqual(expect.objectContaining({ activity: 'captionSegment', run_id }));
  const sent = Buffer.concat(traces);
  expect([sent.includes('captionSegment'), sent.includes(Buffer.from(hashOf(run_id, 32), 'hex'))]).toEqual([
    true,
    true,
  ]);
  collector.close();
});
