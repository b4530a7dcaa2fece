import type { EngineName } from '../domain/engine.js';
import { InputError } from '../domain/errors.js';
import type { Settings } from '../domain/settings.js';
import { findOnPath } from '../process/find-on-path.js';
import { endpointsOf } from './address.js';
import { findGpus } from './gpus.js';

/** The engine that the settings name, or for `auto` the best that this machine can run. */
export async function resolveEngine(settings: Settings): Promise<EngineName> {
  const { engine, vllm_command } = settings.model;
  if (engine === 'local' || engine === 'embedded') return engine;
  if (endpointsOf(settings).length > 0) return 'server';
  const reasonerAlone = endpointsOf(settings, 'reasoner').length > 0;
  if (engine === 'server' && !reasonerAlone)
    throw new InputError('model.engine is server, but no server is named. Set VLLM_BASE_URL or model.vllm_base_url.');
  if (engine === 'auto' && findOnPath(vllm_command) && (await findGpus()).length > 0) return 'embedded';
  return reasonerAlone ? 'server' : 'local';
}
