import { TASK_QUEUE } from '../domain/run.js';
import { runSettingsSchema, type Settings, settingsSchema } from '../domain/settings.js';
import { hashOf } from '../files/hash.js';

/** The settings without those that travel with each run or concern the web server alone. */
export function privateSettings(settings: Settings): Settings {
  const { agent, server } = settingsSchema.parse({});
  return { ...settings, ...runSettingsSchema.parse({}), agent, server };
}

/** Each set of worker settings has a task queue of its own, so a command never lands on a worker with other ones. */
export function queueOf(settings: Settings, apiKey: string | undefined): string {
  return `${TASK_QUEUE}-${hashOf(privateSettings(settings), 10)}${keyMark(apiKey)}`;
}

/** Tells one key from another. It is far too short to find a key from. */
function keyMark(apiKey: string | undefined): string {
  return apiKey === undefined ? '' : `-${hashOf(apiKey, 4)}`;
}

/** Whether a queue's runs were started with no key, with this key, or with another. */
export function keyUseOf(queue: string, apiKey: string | undefined): 'none' | 'this' | 'other' {
  if (queue.split('-').length < 3) return 'none';
  return apiKey !== undefined && queue.endsWith(keyMark(apiKey)) ? 'this' : 'other';
}
