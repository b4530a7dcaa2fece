import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, vi } from 'vitest';
import { openSharedStack } from './shared-stack.js';
import { NO_PERCEPTION, openStack, type Stack } from './stack.js';
import { perceive } from './stand-in-agent.js';
import { type StandInOptions, type StandInRequest, startStandIn } from './stand-in-server.js';
import { tempDir } from './temp.js';
import { makeTimecodeVideo } from './timecode.js';

export const eventually = <T>(check: () => T | Promise<T>) => vi.waitFor(check, { timeout: 90_000, interval: 100 });

/** A background worker amends its note once, a moment after its first step. From then on its files stand still. */
export const untilWorkersSettle = ({ state }: Stack) =>
  eventually(async () => {
    for (const [queue, worker] of await state.workers())
      if (!(await state.note(queue, worker.process))?.proven)
        throw new Error(`The worker of ${queue} has done no step.`);
  });

/** One stack and one stand-in model for a test file. A test may set `script` to answer some requests its own way. */
export function useModelStack(settings: any = {}, server: Partial<StandInOptions> = {}, env = {}, open = openStack) {
  const folder = tempDir();
  const rig = {
    folder,
    stack: undefined as unknown as Stack,
    model: undefined as unknown as Awaited<ReturnType<typeof startStandIn>>,
    script: undefined as ((request: StandInRequest) => any) | undefined,
    /** This test's requests of one schema; captions have none. */
    calls: (schemaName?: string) => rig.model.requests.filter((request) => request.schemaName === schemaName),
    async video(name: string, options: Parameters<typeof makeTimecodeVideo>[1]) {
      await makeTimecodeVideo(join(folder, name), options);
      return join(folder, name);
    },
  };
  beforeAll(async () => {
    rig.model = await startStandIn({
      ...server,
      respond: async (request) => (await rig.script?.(request)) ?? perceive(request),
    });
    rig.stack = await open(
      folder,
      { ...NO_PERCEPTION, ...settings, model: { vllm_base_url: rig.model.url, ...settings.model } },
      env,
    );
  });
  beforeEach(() => {
    rig.script = undefined;
    rig.model.requests.length = rig.model.refused.length = rig.model.maxInFlight = 0;
  });
  afterAll(async () => {
    await rig.model.close();
    await rig.stack.close();
  });
  return rig;
}

/** The same on the shared Temporal server. */
export const useSharedModelStack = (settings: any = {}, server: Partial<StandInOptions> = {}) =>
  useModelStack(settings, server, {}, openSharedStack);

/** Subtitles for `lines` of `[startSec, text]`, each four seconds long. */
export function srtOf(lines: [number, string][]) {
  const stamp = (sec: number) => `${new Date(sec * 1000).toISOString().slice(11, 19)},000`;
  return lines.map(([start, text], i) => `${i + 1}\n${stamp(start)} --> ${stamp(start + 4)}\n${text}\n`).join('\n');
}

export const MEETING: [number, string][] = [
  [5, 'The committee approved the budget for the roof.'],
  [20, 'Builders arrive in June and stay eight weeks.'],
  [40, 'The van decision was postponed until October.'],
  [50, 'Thank you all for coming tonight.'],
];
