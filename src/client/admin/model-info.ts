import type { EngineName } from '../../domain/engine.js';
import type { Settings } from '../../domain/settings.js';
import { endpointsOf } from '../../model/address.js';
import { checkServer } from '../../model/check-server.js';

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
    vllm_url: engine === 'server' ? endpointsOf(settings).join(',') : '',
  };
}

/** Asks the model servers what they serve, which need not be what the settings name. */
export async function servedModel(settings: Settings, apiKey: string | undefined): Promise<Partial<ModelInfo>> {
  const outcomes = await Promise.allSettled(endpointsOf(settings).map((url) => checkServer(url, apiKey, settings)));
  const served = outcomes.find((outcome) => outcome.status === 'fulfilled');
  return served ? { model: served.value.model, model_reachable: true } : { model_reachable: false };
}
