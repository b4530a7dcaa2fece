import { resolve } from 'node:path';
import { hasSharedMedia, sharedMedia } from '../support/shared-media.js';
import { measureCommand, report, s, share, withWorker } from './measure.js';

const QUESTIONS = resolve(import.meta.dirname, '../questions/held-out.jsonl');

/** Questions about short public recordings, with no model. Sonic hears the words itself, and reads no transcript. */
export async function heldOut() {
  if (!hasSharedMedia) return report('Held-out questions', 'skipped: set SONIC_TEST_MEDIA to the recordings');
  const { json } = await withWorker({ perception: { subtitles: false } }, (stack) =>
    measureCommand(stack, 'eval', QUESTIONS, '--media', sharedMedia(''), '--no-other-recordings'),
  );
  const { answerable: own, unanswerable, baseline } = json;
  report('Held-out questions: first citation right', share(own.hits, own.count), '80%', own.hit_rate >= 0.8);
  report('  BM25', `${share(baseline.hits, baseline.count)}, citing ${s(baseline.mean_citation_sec)}`);
  report('  tight hits', share(own.tight_hits, own.count));
  report(
    '  mean first citation',
    `${s(own.mean_citation_sec)}, for answers of ${s(own.mean_expected_sec)}`,
    'under twice as long',
    own.mean_citation_sec < 2 * own.mean_expected_sec,
  );
  report('  wrong refusals', share(own.wrong_refusals, own.count));
  report('  right refusals', share(unanswerable.right_refusals, unanswerable.count));
}
