import { resolve } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { hasSharedMedia, sharedMedia } from '../support/shared-media.js';
import { openSharedStack } from '../support/shared-stack.js';
import { tempDir } from '../support/temp.js';

describe.skipIf(!hasSharedMedia)('the local engine on real recordings', () => {
  const folder = tempDir();
  const parts: Record<string, any> = {};
  beforeAll(async () => {
    // The published transcripts lie beside the recordings. Sonic must hear the words itself.
    const stack = await openSharedStack(folder, { perception: { subtitles: false } });
    try {
      for (const part of ['held-out', 'tune']) {
        const questions = resolve(import.meta.dirname, `../questions/${part}.jsonl`);
        const { code, stdout, stderr } = await stack.cli(
          'eval',
          questions,
          '--media',
          sharedMedia(''),
          '--no-other-recordings',
          '--json',
        );
        expect(code, stderr).toBe(0);
        parts[part] = JSON.parse(stdout).answerable;
      }
    } finally {
      await stack.close();
    }
  }, 1_800_000);

  it('does not get worse on the tuning and held-out questions together, nor buy hits with longer citations', () => {
    const [held, tune] = [parts['held-out'], parts.tune];
    for (const part of [held, tune]) expect(part.mean_citation_sec).toBeLessThan(2.5 * part.mean_expected_sec);
    expect(held.count + tune.count).toBeGreaterThanOrEqual(60);
    expect((held.hits + tune.hits) / (held.count + tune.count)).toBeGreaterThanOrEqual(0.8);
  });

  // The targets, which docs/figures.md reports as missed. Each of these tests fails once its target is met.
  it.fails('misses its target of 80% on the held-out questions alone', () => {
    expect(parts['held-out'].hit_rate).toBeGreaterThanOrEqual(0.8);
  });

  it.fails('misses its target of citations under twice the length of their answers', () => {
    expect(parts['held-out'].mean_citation_sec).toBeLessThan(2 * parts['held-out'].mean_expected_sec);
  });
});
