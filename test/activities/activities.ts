import { MockActivityEnvironment } from '@temporalio/testing';
import { DefaultLogger } from '@temporalio/worker';
import { pino } from 'pino';
import { expect, onTestFinished } from 'vitest';
import { type Activities, createActivities } from '../../activities/index.js';
import { settingsSchema } from '../../src/domain/settings.js';
import { Observer } from '../../src/worker/observer.js';
import { closeServices, createServices } from '../../src/worker/services.js';
import { tempDir } from '../support/temp.js';

/** A worker's activities on a new home, with no worker and no workflow around them. */
export async function openActivities(settings: object = {}, options: { info?: object; client?: any } = {}) {
  const log = pino({ level: 'silent' });
  const given = { home: tempDir(), settings: settingsSchema.parse({ model: { engine: 'local' }, ...settings }) };
  const services = await createServices(given, log, new Observer(log));
  onTestFinished(() => closeServices(services));
  const activities = createActivities(services);

  /** One attempt, with its heartbeats so far. */
  const start = (name: keyof Activities, input: object) => {
    const env = new MockActivityEnvironment(options.info, {
      client: options.client,
      logger: new DefaultLogger('ERROR'),
    });
    const beats: any[] = [];
    env.on('heartbeat', (details) => beats.push(details));
    const ended: Promise<any> = env.run(activities[name] as any, { runId: 'run', ...input });
    return { beats, ended, cancel: () => env.cancel() };
  };
  return { ...services, start, run: (name: keyof Activities, input: object) => start(name, input).ended };
}

export const final = (type: string, message: RegExp) => ({
  type,
  nonRetryable: true,
  message: expect.stringMatching(message),
});
