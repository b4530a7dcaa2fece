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
  embed: (texts, work) => perception.embed(texts, { ...work, background: true }),
  embedWords: (texts, work) => perception.embedWords(texts, { ...work, background: true }),
};
