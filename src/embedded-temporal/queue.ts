import { InputError } from '../domain/errors.js';
import { TASK_QUEUE } from '../domain/run.js';
import { runSettingsSchema, type Settings, settingsSchema } from '../domain/settings.js';
import { hashOf } from '../files/hash.js';
import { type ApiKeys, hasOwnModel, JOBS, VARIABLES } from '../model/jobs.js';

/** The settings without those that travel with each run or concern the web server alone. */
export function privateSettings(settings: Settings): Settings {
  const { agent, server } = settingsSchema.parse({});
  const { max_tokens: _, ...limits } = settings.limits;
  return { ...settings, ...runSettingsSchema.parse({}), agent, server, limits };
}

/** Each set of worker settings has a task queue of its own, so a command never lands on a worker with other ones. */
export function queueOf(settings: Settings, keys: ApiKeys): string {
  return `${TASK_QUEUE}-${hashOf(privateSettings(settings), 10)}${keyMark(keysUsedBy(settings, keys))}`;
}

function keysUsedBy(settings: Settings, keys: ApiKeys): ApiKeys {
  const used = JOBS.filter((job) => keys[job] !== undefined && (job === 'model' || hasOwnModel(settings, job)));
  return Object.fromEntries(used.map((job) => [job, keys[job]]));
}

/** Tells one set of keys from another. It is far too short to find a key from. */
function keyMark(keys: ApiKeys): string {
  const { model, ...others } = keys;
  if (Object.keys(others).length > 0) return `-${hashOf(keys, 4)}`;
  return model === undefined ? '' : `-${hashOf(model, 4)}`;
}

/** The key variables for a queue's worker. A key goes only to the server that it was given for. */
export function keyVariablesOf(queue: string, settings: Settings, keys: ApiKeys): NodeJS.ProcessEnv {
  const used = queue.split('-').length < 3 ? undefined : keysUsedBy(settings, keys);
  if (used && !(keyMark(used) && queue.endsWith(keyMark(used)))) {
    const names = JOBS.filter((job) => job === 'model' || hasOwnModel(settings, job)).map((job) => VARIABLES[job].key);
    throw new InputError(`That run was started with a ${names.join(' or ')}. Set the same key to let it go on.`);
  }
  return Object.fromEntries(JOBS.map((job) => [VARIABLES[job].key, used?.[job]]));
}
