import { expect, it, onTestFinished } from 'vitest';
import { hasMeetings, writeMeetingQuestions } from '../support/meetings.js';
import { openSharedStack } from '../support/shared-stack.js';
import { tempDir } from '../support/temp.js';

// A small guard, on one design meeting and one hearing. `npm run bench -- meetings` has them all.
it.skipIf(!hasMeetings)(
  'on real meetings, does no worse than keywords and refuses the questions of another',
  async () => {
    const folder = tempDir();
    const stack = await openSharedStack(folder, {});
    onTestFinished(() => stack.close());
    const { code, stdout, stderr } = await stack.cli(
      'eval',
      writeMeetingQuestions(folder, /^(?:ES2006a|education_10)-/),
      '--json',
    );
    expect(code, stderr).toBe(0);
    const { answerable, baseline, other_recordings } = JSON.parse(stdout);
    expect(baseline.hits).toBeGreaterThan(0);
    expect(answerable.hits).toBeGreaterThanOrEqual(baseline.hits);
    expect(answerable.mean_citation_sec).toBeLessThanOrEqual(30);
    expect(other_recordings.refusal_rate).toBeGreaterThanOrEqual(0.8);
  },
  900_000,
);
