import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { SonicError } from '../domain/errors.js';
import { isAlive, wasStartedHere } from '../process/liveness.js';
import { type EmbeddedState, TICK_MS } from './state.js';

/** A supervisor that has not touched its mark for this long counts as gone. */
export const SILENT_MS = 30_000;

/** The machine that is running this home's server, if that is not this one. Nothing is written to find that out. */
export async function otherHostOf(state: EmbeddedState): Promise<string | undefined> {
  const server = await state.server();
  if (!server || wasStartedHere(server.keeper) || isAlive(server.temporal)) return undefined;
  return (await isBeating(state, server.keeper.host)) ? server.keeper.host : undefined;
}

export async function refuseOtherHost(state: EmbeddedState): Promise<void> {
  const host = await otherHostOf(state);
  if (host === undefined) return;
  throw new SonicError(
    `${host} is running the embedded Temporal server for ${state.home}, so nothing was changed. ${goThere(host)} To work from several hosts at once, set TEMPORAL_ADDRESS to one service.`,
  );
}

/** What to do about work that another host holds. `how` follows its name, such as " with TEMPORAL_ADDRESS=…". */
export function goThere(host: string, how = ''): string {
  return `Run the command on ${host}${how} (in a SLURM job: \`srun --jobid JOB --overlap sonic …\`), or here once Sonic has been stopped there for ${SILENT_MS / 1000} s.`;
}

async function isBeating(state: EmbeddedState, host: string): Promise<boolean> {
  const beatMs = await state.usedAtMs('keeper');
  if (beatMs === undefined) return false;
  if (host !== hostname() && Math.abs(Date.now() - beatMs) < SILENT_MS) return true;
  // This machine before a reboot, or else one that has the same name or whose clock is wrong.
  await sleep(TICK_MS);
  return ((await state.usedAtMs('keeper')) ?? beatMs) !== beatMs;
}
