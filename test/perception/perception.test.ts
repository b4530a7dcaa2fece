import { appendFileSync, cpSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { InputError } from '../../src/domain/errors.js';
import { downloadedWeights } from '../../src/perception/weights/downloads.js';
import { tempDir } from '../support/temp.js';
import { openPerception } from './perceive.js';

const perception = openPerception();
const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);

async function copyOfWeights() {
  const embeddings = tempDir();
  cpSync(await downloadedWeights('embeddings', {}), embeddings, { recursive: true });
  return embeddings;
}

describe('embed', () => {
  it('puts a paraphrase nearer than a text with the same words', async () => {
    const [asked, paraphrase, other] = await perception.embed([
      'How much will the roof cost?',
      'Fixing the top of the building is priced at 240,000 dollars.',
      'How much will the audience laugh?',
    ]);
    expect(dot(asked, paraphrase)).toBeGreaterThan(dot(asked, other));
  });

  it('gives each whole word a vector for what it means in its text', async () => {
    const [shore, money, river] = await perception.embedWords([
      'We fished from the muddy bank.',
      'The bank refinanced my loan.',
      'The river overflowed its bank.',
    ]);
    expect(money.map(({ word }) => word)).toEqual(['the', 'bank', 'refinanced', 'my', 'loan']);
    const bank = (words) => words.find(({ word }) => word === 'bank').vector;
    expect(dot(bank(shore), bank(river))).toBeGreaterThan(dot(bank(shore), bank(money)));
  });

  it('gives unit vectors for empty and very long texts', async () => {
    const vectors = await perception.embed(['', 'a b '.repeat(100_000)]);
    expect(vectors.map((vector) => dot(vector, vector).toFixed(3))).toEqual(['1.000', '1.000']);
  });

  it('answers a question ahead of indexing, with the vector that indexing gives', async () => {
    const texts = Array.from({ length: 70 }, (_, i) => `Item number ${i}`);
    const [alone] = await perception.embed([texts[66]]);
    expect((await perception.embed(texts, { background: true }))[66]).toEqual(alone);

    const stop = new AbortController();
    const endless = perception.embed(Array(20_000).fill('word '.repeat(200)), { signal: stop.signal });
    expect(await perception.embed([texts[66]])).toEqual([alone]);
    stop.abort(new Error('enough'));
    await expect(endless).rejects.toThrow('enough');
  });

  it("uses the user's weights, and says what their folder must hold", async () => {
    const own = openPerception({ weights: { embeddings: await copyOfWeights() } });
    expect(await own.embed(['roof'])).toEqual(await perception.embed(['roof']));
    const refusal = openPerception({ weights: { embeddings: tempDir() } }).embed(['roof']);
    await expect(refusal).rejects.toThrow(InputError);
    await expect(refusal).rejects.toThrow(/perception.weights.embeddings.*model.onnx, tokenizer.json/);
  });
});

describe('keyOf', () => {
  it('differs by job and spoken language, however that is written', async () => {
    const keys = [['speech'], ['speech', 'de'], ['screen_text'], ['embeddings']];
    expect(new Set(await Promise.all(keys.map(([job, language]) => perception.keyOf(job, language)))).size).toBe(4);
    expect(await perception.keyOf('speech', 'German')).toBe(await perception.keyOf('speech', 'de'));
    expect(await perception.keyOf('screen_text', 'de')).toBe(await perception.keyOf('screen_text'));
  });

  it("follows the content of the user's weights, not their place", async () => {
    const [here, there] = [await copyOfWeights(), await copyOfWeights()];
    const keyWith = (embeddings, job = 'embeddings') => openPerception({ weights: { embeddings } }).keyOf(job);
    expect(await keyWith(here)).toBe(await keyWith(there));
    appendFileSync(join(there, 'tokenizer.json'), ' ');
    expect(await keyWith(here)).not.toBe(await keyWith(there));
    expect(await keyWith(there, 'speech')).toBe(await perception.keyOf('speech'));
  });
});
