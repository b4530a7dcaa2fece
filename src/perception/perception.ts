import { createHash } from 'node:crypto';
import { resolve } from 'node:path';
import { ensureAsset } from '../assets/asset.js';
import type { Limits, PerceptionSettings } from '../domain/settings.js';
import type { Task } from '../domain/task.js';
import { usableCores } from './capacity.js';
import { languageCode } from './languages.js';
import type { InputOf, ModelFiles, ModelName, OutputOf } from './models.js';
import { hashOwnWeights } from './own-weights.js';
import { Pool } from './pool.js';
import { PERCEPTION_ASSETS } from './weights.js';

/** Raise a version when a change alters that job's output: stored layers are then made again. */
const JOBS = {
  embeddings: { version: 1, models: ['embeddings'] },
} as const;

const TEXTS_PER_CALL = 32;
const MAX_QUERY_TEXTS = 4;
/** Far more than the model reads; it only spares the tokenizer a whole book. */
const MAX_TEXT_CHARS = 4000;

/** Speech, screen text and embeddings on the CPU, in child processes. Nothing is fetched or started until needed. */
export class Perception {
  readonly cores: number;
  private readonly pool: Pool;
  /** A process of its own, so that a question never waits for indexing. */
  private readonly queryPool = new Pool(1);

  constructor(
    private readonly settings: PerceptionSettings,
    private readonly limits: Limits,
  ) {
    this.cores = settings.cores ?? usableCores();
    this.pool = new Pool(this.cores);
  }

  /** A hash of all that shapes a job's output. It names the stored layer. */
  async keyOf(job: keyof typeof JOBS, language?: string): Promise<string> {
    const { version, models } = JOBS[job];
    const weights = await Promise.all(models.map((model) => this.identify(model)));
    const parts = [job, version, weights, language ? languageCode(language) : null];
    return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 16);
  }

  /** A vector of length 1 for each text. A long text is judged by its beginning. */
  async embed(texts: string[], task: Task = {}): Promise<Float32Array[]> {
    const infer = this.inferFor(task, texts.length <= MAX_QUERY_TEXTS && !task.background ? this.queryPool : this.pool);
    const batches = Array.from({ length: Math.ceil(texts.length / TEXTS_PER_CALL) }, (_, i) =>
      texts.slice(i * TEXTS_PER_CALL, (i + 1) * TEXTS_PER_CALL).map((text) => text.slice(0, MAX_TEXT_CHARS)),
    );
    return (await Promise.all(batches.map((batch) => infer('embeddings', batch)))).flat();
  }

  async close(): Promise<void> {
    await Promise.all([this.pool.close(), this.queryPool.close()]);
  }

  private inferFor(task: Task, pool = this.pool) {
    const located = new Map<ModelName, Promise<ModelFiles>>();
    return async <Name extends ModelName>(model: Name, input: InputOf<Name>): Promise<OutputOf<Name>> => {
      const files = located.get(model) ?? this.locate(model, task);
      located.set(model, files);
      return pool.run({ model, files: await files, input }, task);
    };
  }

  private async locate(model: ModelName, task: Task): Promise<ModelFiles> {
    const own = this.settings.weights[model];
    if (own) await hashOwnWeights(model, own);
    const runtime = await ensureAsset(PERCEPTION_ASSETS.runtime, task);
    return { runtime, weights: own ? resolve(own) : await ensureAsset(PERCEPTION_ASSETS[model], task) };
  }

  private async identify(model: ModelName): Promise<string> {
    const own = this.settings.weights[model];
    return own ? hashOwnWeights(model, own) : PERCEPTION_ASSETS[model].downloads.map(({ sha256 }) => sha256).join();
  }
}
