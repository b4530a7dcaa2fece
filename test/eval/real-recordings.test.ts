import { resolve } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { hasSharedMedia, sharedMedia } from '../support/shared-media.js';
import { openSharedStack } from '../support/shared-stack.js';
import { tempDir } from '../support/temp.js';

describe.skipIf(!hasSharedMedia)('the local engine on real recordings', () => {
  it('cites the answer first for 80% of the model-labelled questions', { timeout: 1_800_000 }, async () => {
    // The published transcripts lie beside the recordings. Sonic must hear the words itself.
    const stack = await openSharedStack(tempDir(), { perception: { subtitles: false } });
    onTestFinished(() => stack.close());
    let [hits, count] = [0, 0];
    for (const part of ['held-out', 'tune']) {
      const questions = resolve(import.meta.dirname, `../questions/${part}.jsonl`);
      const { code, stdout, stderr } = await stack.cli('eval', questions, '--media', sharedMedia(''), '--json');
      expect(code, stderr).toBe(0);
      const { answerable } = JSON.parse(stdout);
      // Citations run to a little over twice the answer's length. Hits must not be bought by lengthening them.
      expect(answerable.mean_citation_sec).toBeLessThan(2.5 * answerable.mean_expected_sec);
      hits += answerable.hits;
      count += answerable.count;
    }
    expect(count).toBeGreaterThanOrEqual(60);
    expect(hits / count).toBeGreaterThanOrEqual(0.8);
  });
});
