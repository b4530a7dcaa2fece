import { oneLine } from '../domain/text.js';
import type { BenchmarkReport } from './benchmark.js';
import type { Figure } from './metrics.js';
import type { QuestionsReport } from './question-scores.js';

export type Table = [header: string[], rows: string[][]];

const percent = (share: Figure): string => (share === null ? '-' : `${(share * 100).toFixed(1)}%`);
const seconds = (sec: Figure): string => (sec === null ? '-' : `${sec.toFixed(1)} s`);

export function questionsTable(report: QuestionsReport): Table {
  const { questions, failed, answerable: some, unanswerable: none, baseline, other_recordings: strays } = report;
  const outOf = (count: number, total: number): string =>
    total === 0 ? '-' : `${count} of ${total} (${percent(count / total)})`;
  const recalls = [some['recall_at_0.3'], some['recall_at_0.5'], some['recall_at_0.7']];
  return [
    ['MEASURE', 'RESULT'],
    [
      ['First-citation hits', outOf(some.hits, some.count)],
      ...report.by_confidence
        .toReversed()
        .map(({ from, to, hits, count }) => [
          `  at confidence ${from.toFixed(1)} to ${to.toFixed(1)}`,
          outOf(hits, count),
        ]),
      [
        'Baseline: keywords, never refusing',
        `${outOf(baseline.hits, baseline.count)}, citing ${seconds(baseline.mean_citation_sec)}`,
      ],
      ['Tight hits', outOf(some.tight_hits, some.count)],
      [
        'Mean first citation',
        `${seconds(some.mean_citation_sec)} (expected spans: ${seconds(some.mean_expected_sec)})`,
      ],
      ['Mean IoU', percent(some.mean_iou)],
      ['Recall at IoU 0.3, 0.5, 0.7', recalls.map(percent).join(', ')],
      ['Wrong refusals', outOf(some.wrong_refusals, some.count)],
      ['Right refusals', outOf(none.right_refusals, none.count)],
      ['Refused about another recording', outOf(strays.refusals, strays.count)],
      ['Failed', outOf(failed, questions)],
    ],
  ];
}

export function benchmarkTables({ tasks }: BenchmarkReport): Table[] {
  return Object.entries(tasks).map(([task, whole]) => [
    [task, 'questions', 'failed', ...Object.keys(whole.metrics)],
    [...Object.entries(whole.topics), ['Mean of topics', whole] as const].map(([topic, tally]) => [
      oneLine(topic),
      String(tally.questions),
      String(tally.failed),
      ...Object.entries(tally.metrics).map(([name, value]) => (name.endsWith('_sec') ? seconds : percent)(value)),
    ]),
  ]);
}
