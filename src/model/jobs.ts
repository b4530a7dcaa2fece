import { InputError } from '../domain/errors.js';
import type { Settings } from '../domain/settings.js';

/** What a server can be given to do. Each is a section of the settings. */
export const JOBS = ['model', 'reasoner', 'transcriber'] as const;
export type Job = (typeof JOBS)[number];

/** Kept apart from the settings, which are stored and shown. */
export type ApiKeys = Partial<Record<Job, string>>;

export const VARIABLES: Record<Job, { url: string; key: string }> = {
  model: { url: 'VLLM_BASE_URL', key: 'VLLM_API_KEY' },
  reasoner: { url: 'SONIC_REASONER_URL', key: 'SONIC_REASONER_API_KEY' },
  transcriber: { url: 'SONIC_TRANSCRIBER_URL', key: 'SONIC_TRANSCRIBER_API_KEY' },
};

export function apiKeysOf(env: NodeJS.ProcessEnv): ApiKeys {
  return {
    model: env.VLLM_API_KEY?.trim() || undefined,
    reasoner: env.SONIC_REASONER_API_KEY?.trim() || undefined,
    transcriber: env.SONIC_TRANSCRIBER_API_KEY?.trim() || undefined,
  };
}

/** Whether the settings name a server or a model for a job besides the main model's. */
export function hasOwnModel(settings: Settings, job: Exclude<Job, 'model'>): boolean {
  return Boolean(settings[job].vllm_base_url ?? settings[job].model_path);
}

/** The job whose URL serves this one: a job that names only a model finds it on the main model's server. */
export function hostJobOf(settings: Settings, job: Job): Job {
  if (job === 'model' || settings[job].vllm_base_url || !hasOwnModel(settings, job)) return job;
  if (settings.model.vllm_base_url) return 'model';
  throw new InputError(
    `${job}.model_path is set, but no server is named for it. Set ${VARIABLES[job].url} or ${job}.vllm_base_url.`,
  );
}

/** Where to say that a job's URL is set. */
export function urlSettingOf(job: Job): string {
  return `${VARIABLES[job].url} or ${job}.vllm_base_url`;
}

export function modelSettingOf(job: Job): string {
  return job === 'model' ? '--model or model.model_path' : `${job}.model_path`;
}

/** Under the `server` engine, a reasoner that has no other model beside it is the one model. */
export function mainJobOf(settings: Settings): 'model' | 'reasoner' {
  return settings.model.vllm_base_url ? 'model' : 'reasoner';
}
