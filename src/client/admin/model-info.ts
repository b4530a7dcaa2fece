import type { EngineName } from '../../domain/engine.js';
import type { Settings } from '../../domain/settings.js';
import { addressesOf, endpointsOf } from '../../model/address.js';
import { type ApiKeys, mainJobOf } from '../../model/jobs.js';

/** What anyone may be told of the model: its URLs hold no credentials. */
export interface ModelInfo {
  model: string;
  vllm_url: string;
  /** Of the `server` engine, once it has been tried. */
  model_reachable?: boolean;
}

export function configuredModel(settings: Settings, engine: EngineName): ModelInfo {
  return {
    model: engine === 'local' ? 'none' : settings.model.model_path,
    vllm_url: engine === 'server' ? endpointsOf(settings, mainJobOf(settings)).join(',') : '',
  };
}

/** Asks the model servers what they serve, which need not be what the settings name. One quick try each. */
export async function servedModel(settings: Settings, keys: ApiKeys): Promise<Partial<ModelInfo>> {
  const { Connection } = await import('../../model/connection.js');
  const job = mainJobOf(settings);
  const outcomes = await Promise.allSettled(
    addressesOf(settings, job, keys).map((address) => new Connection(address, settings[job], job).modelName()),
  );
  const served = outcomes.find((outcome) => outcome.status === 'fulfilled');
  return served ? { model: served.value, model_reachable: true } : { model_reachable: false };
}
