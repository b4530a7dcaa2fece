import { afterAll } from 'vitest';
import { settingsSchema } from '../../src/domain/settings.js';
import { Perception } from '../../src/perception/perception.js';
import type { Embedder } from '../../src/search/vectors.js';

const settings = settingsSchema.parse({ perception: { cores: 1 } });
const perception = new Perception(settings.perception, settings.limits);
afterAll(() => perception.close());

/** MiniLM. As background work, every text goes to one process, so the model loads once. */
export const realEmbedder: Embedder = {
  key: () => perception.keyOf('embeddings'),
  embed: (texts, task) => perception.embed(texts, { ...task, background: true }),
  embedWords: (texts, task) => perception.embedWords(texts, { ...task, background: true }),
};
