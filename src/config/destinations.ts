import type { Destination } from '../domain/destination.js';
import type { EngineName } from '../domain/engine.js';
import type { Settings } from '../domain/settings.js';
import { endpointsOf } from '../model/address.js';
import { JOBS, type Job } from '../model/jobs.js';
import { isThisMachine } from './this-machine.js';

const SHOWN: Record<Settings['model']['media_format'], Destination['content']> = {
  auto: ['pictures', 'sound', 'text'],
  video: ['pictures', 'sound', 'text'],
  images: ['pictures', 'text'],
  text: ['text'],
};

/** Where a worker with these settings may send a recording's content, other than to its own machine. */
export async function remoteDestinations(settings: Settings, engine: EngineName): Promise<Destination[]> {
  const sent: Record<Job, Destination['content']> = {
    model: engine === 'server' ? SHOWN[settings.model.media_format] : [],
    reasoner: engine === 'local' ? [] : ['text'],
    transcriber: settings.perception.speech ? ['sound'] : [],
  };
  const all = JOBS.filter((job) => sent[job].length > 0).flatMap((job) => {
    const hosts = new Set(endpointsOf(settings, job).map((url) => new URL(url).hostname));
    return [...hosts].map((host) => ({ host, job, content: sent[job] }));
  });
  const own = await Promise.all(all.map(({ host }) => isThisMachine(host)));
  return all.filter((_, i) => !own[i]);
}
