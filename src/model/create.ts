import { join } from 'node:path';
import type { Logger } from 'pino';
import type { Registry } from 'prom-client';
import type { Settings } from '../domain/settings.js';
import { addressesOf } from './address.js';
import { Connection } from './connection.js';
import { EmbeddedServer } from './embedded-server.js';
import { type ApiKeys, hasOwnModel, hostJobOf, type Job, mainJobOf, VARIABLES } from './jobs.js';
import { Knowledge } from './knowledge.js';
import { registerMetrics } from './metrics.js';
import { EndpointPool, type PoolOptions } from './pool.js';
import { resolveEngine } from './resolve-engine.js';
import { ServedModel } from './served-model.js';
import { mergeTraits } from './traits.js';
import { itemLimitsOf } from './vllm-args.js';

interface ModelOptions {
  apiKeys?: ApiKeys;
  /** SONIC_HOME, for the embedded engine's log and for what is learnt of servers. */
  home: string;
  log: Logger;
  registry: Registry;
}

/** Neither under the `local` engine. The reasoner only if it is a second model. */
type Models = Partial<Record<'model' | 'reasoner', ServedModel>>;

/** Contacts and starts nothing yet. */
export async function createModels(settings: Settings, options: ModelOptions): Promise<Models> {
  const engine = await resolveEngine(settings);
  if (engine === 'local') return {};
  const { apiKeys, home, log, registry } = options;
  const pools: EndpointPool[] = [];
  const metrics = registerMetrics(registry, pools);

  const create = (job: 'model' | 'reasoner'): ServedModel => {
    const own = settings[job];
    const embedded = job === 'model' && engine === 'embedded';
    const servers = embedded
      ? [new EmbeddedServer(settings, join(home, 'logs'), log)]
      : addressesOf(settings, job, apiKeys).map((address) => new Connection(address, own, job));
    const pool = new EndpointPool(servers, poolOptionsOf(settings, job, embedded), log);
    pools.push(pool);
    const known = knowledgeOf(settings, job, embedded, embedded ? undefined : join(home, 'servers'));
    return new ServedModel(embedded ? 'embedded' : 'server', { job, pool, known, settings: own, metrics, log });
  };
  if (!hasOwnModel(settings, 'reasoner')) return { model: create('model') };
  const alone = engine === 'server' && mainJobOf(settings) === 'reasoner';
  return alone ? { model: create('reasoner') } : { model: create('model'), reasoner: create('reasoner') };
}

/** What the settings alone say of a job's model. Lessons are kept in `folder`, if one is given. */
export function knowledgeOf(
  settings: Settings,
  job: 'model' | 'reasoner',
  embedded: boolean,
  folder?: string,
): Knowledge {
  return new Knowledge({
    format: job === 'model' ? settings.model.media_format : 'text',
    traits: mergeTraits(
      settings[job].use_thinking ? { thinks: true, opensThinking: true } : {},
      embedded ? { limits: itemLimitsOf(settings) } : {},
    ),
    folder,
  });
}

export function poolOptionsOf(settings: Settings, job: Job, embedded = false): PoolOptions {
  return {
    job,
    urlVariable: embedded ? undefined : VARIABLES[hostJobOf(settings, job)].url,
    maxParallel: (job === 'model' ? undefined : settings[job].max_parallel) ?? settings.temporal_index.max_parallel,
    waitSec: settings[job].wait_for_server,
    requestTimeoutSec: settings[job].request_timeout,
  };
}
