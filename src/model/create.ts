import type { Logger } from 'pino';
import type { Registry } from 'prom-client';
import type { Settings } from '../domain/settings.js';
import { addressesOf } from './address.js';
import { KnownLimits } from './capacity.js';
import { Connection } from './connection.js';
import { EmbeddedServer } from './embedded-server.js';
import type { ApiKeys } from './jobs.js';
import { DEFAULT_LIMITS } from './layout.js';
import { registerMetrics } from './metrics.js';
import type { Model } from './model.js';
import { EndpointPool } from './pool.js';
import { resolveEngine } from './resolve-engine.js';
import { ServedModel } from './served-model.js';
import { itemLimitsOf } from './vllm-args.js';

interface ModelOptions {
  apiKeys?: ApiKeys;
  /** Where the embedded engine writes vLLM's output. */
  logFolder: string;
  log: Logger;
  registry: Registry;
}

/** Undefined for the local engine. Contacts and starts nothing yet. */
export async function createModel(settings: Settings, options: ModelOptions): Promise<Model | undefined> {
  const engine = await resolveEngine(settings);
  if (engine === 'local') return undefined;
  const { model } = settings;
  const { apiKeys, logFolder, log, registry } = options;
  const servers =
    engine === 'embedded'
      ? [new EmbeddedServer(settings, logFolder, log)]
      : addressesOf(settings, 'model', apiKeys).map((address) => new Connection(address, model));
  const known = new KnownLimits({
    ...DEFAULT_LIMITS,
    ...(model.media_format === 'images' && { video: 0, audio: 0 }),
    ...(model.media_format === 'text' && { image: 0, video: 0, audio: 0 }),
    ...(engine === 'embedded' && itemLimitsOf(settings)),
  });
  const pool = new EndpointPool(servers, settings, log);
  return new ServedModel(engine, { pool, known, settings: model, metrics: registerMetrics(registry, pool), log });
}
