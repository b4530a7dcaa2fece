import { dirname } from 'node:path';
import { hasMeetings, MEETINGS, meetingRows, writeMeetingQuestions } from '../support/meetings.js';
import { measureCommand, report, share, withWorker } from './measure.js';
import { edgesOf, pk } from './pk.js';

const mean = (values: number[]) => values.reduce((sum, value) => sum + value) / values.length;

/** Answers and chapters with no model, on the transcripts of real meetings. */
export async function meetings() {
  if (!hasMeetings) return report('Meetings', `skipped: ${MEETINGS} has no questions.jsonl`);
  await withWorker({}, async (stack) => {
    const { json } = await measureCommand(stack, 'eval', writeMeetingQuestions(dirname(stack.home)));
    const { answerable: own, baseline, other_recordings: others } = json;
    const sure = json.by_confidence.at(-1);
    const length = (sec: number) => `citing ${sec.toFixed(1)} s`;
    report(
      'First citation right',
      `${share(own.hits, own.count)}, ${length(own.mean_citation_sec)}`,
      '62%, at most 30 s',
      own.hit_rate >= 0.62 && own.mean_citation_sec <= 30,
    );
    report('  BM25', `${share(baseline.hits, baseline.count)}, ${length(baseline.mean_citation_sec)}`);
    report('  at confidence 0.8 or more', share(sure.hits, sure.count), '75%', sure.hit_rate >= 0.75);
    report(
      "Refused: another meeting's questions",
      share(others.refusals, others.count),
      '80%',
      others.refusal_rate >= 0.8,
    );
    report('  its own', share(own.wrong_refusals, own.count), 'at most 5%', own.wrong_refusals <= 0.05 * own.count);

    const [found, equal]: number[][] = [[], []];
    for (const { id, file, duration_seconds: durationSec } of await stack.sonic.library.list()) {
      const truth = edgesOf(
        meetingRows('topics').filter(({ audio }) => audio === file),
        durationSec,
      );
      const edges = (await stack.sonic.library.chapters(id)).slice(1).map(({ start }) => start);
      found.push(pk(truth, edges, durationSec));
      equal.push(
        pk(
          truth,
          edges.map((_, i) => ((i + 1) * durationSec) / (edges.length + 1)),
          durationSec,
        ),
      );
    }
    const better = found.filter((own, i) => own < equal[i]).length;
    report(
      'Chapter edges',
      `Pk ${mean(found).toFixed(2)}; as many equal chapters ${mean(equal).toFixed(2)}; better in ${share(better, found.length)}`,
      'lower',
      mean(found) < mean(equal),
    );
  });
}
