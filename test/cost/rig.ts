import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { Sonic } from '../../src/client/index.js';
import { MEETING, srtOf, type useSharedModelStack } from '../support/model-stack.js';
import { type StandInRequest, weighRequest } from '../support/stand-in-server-request.js';

export type Rig = ReturnType<typeof useSharedModelStack>;

/** Another client of the rig's worker, with settings of its own. */
export async function clientWith({ stack }: Rig, settings: Record<string, unknown>) {
  const sonic = await Sonic.open({ config: stack.config, env: stack.env, settings, onWarning: () => undefined });
  onTestFinished(() => sonic.close());
  return sonic;
}

/** The prompt tokens that the stand-in server has billed for these requests. */
export async function billed(requests: StandInRequest[]): Promise<number> {
  const countText = (text: string) => Math.ceil(Buffer.byteLength(text) / 4);
  const weights = await Promise.all(requests.map((request) => weighRequest(request, 1e9, {}, countText)));
  return weights.reduce<number>((sum, weight) => sum + Number(weight), 0);
}

export function writeTranscript({ folder }: Rig, name = 'meeting.srt', lines = MEETING): string {
  writeFileSync(join(folder, name), srtOf(lines));
  return join(folder, name);
}
