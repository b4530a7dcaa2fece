import type { EngineName } from '../../domain/engine.js';
import type { Engine } from './engine.js';
import { localEngine } from './local-engine.js';
import { modelEngine } from './model-engine.js';

export const ENGINES: Record<EngineName, Engine> = { server: modelEngine, embedded: modelEngine, local: localEngine };
