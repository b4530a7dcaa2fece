import type { Passage } from '../domain/passage.js';
import { lengthOf, type Span } from '../domain/time.js';
import type { RowAnswer } from './answers.js';
import { citeByKeywords } from './baseline.js';
import { type Figure, iou, iouFigures, isHit, isTight, mean } from './metrics.js';

export interface Question {
  id: string;
  video?: string;
  audio?: string;
  query: string;
  /** Each of them answers it. None: the recording has no answer. */
  spans: Span[];
}

interface Mark {
  id: string;
  outcome: 'hit' | 'miss' | 'wrong_refusal' | 'right_refusal' | 'false_answer' | 'failed';
  expected: Span[];
  cited?: Span;
  iou: number;
  confidence?: number;
  run_id?: string;
  error?: string;
}

export interface QuestionsReport {
  questions: number;
  failed: number;
  answerable: ReturnType<typeof iouFigures> & {
    count: number;
    hits: number;
    hit_rate: Figure;
    tight_hits: number;
    wrong_refusals: number;
    mean_citation_sec: Figure;
    mean_expected_sec: Figure;
  };
  unanswerable: { count: number; right_refusals: number; false_answers: number };
  /** Of the answerable questions that were answered. */
  by_confidence: { from: number; to: number; count: number; hits: number; hit_rate: Figure }[];
  /** Keyword search, on the answerable questions. */
  baseline: { count: number; hits: number; hit_rate: Figure; mean_citation_sec: Figure };
  /** The answerable questions, each put to another recording of the file. */
  other_recordings: { count: number; refusals: number; refusal_rate: Figure; failed: number };
  rows: Mark[];
}

const CONFIDENCE_EDGES = [0, 0.4, 0.6, 0.8, 1];

export const fileOf = ({ video, audio }: Question): string => video ?? audio ?? '';

/** `answers` are those to `questions`, and then those to the same questions about other recordings. */
export async function scoreQuestions(
  questions: Question[],
  answers: RowAnswer[],
  passagesOf: (runId: string) => Promise<Passage[]>,
): Promise<QuestionsReport> {
  const { rows, ...scores } = scoreMarks(questions, answers);
  const baseline = await scoreBaseline(questions, answers, passagesOf);
  return {
    ...scores,
    by_confidence: scoreBands(rows),
    baseline,
    other_recordings: scoreStrays(answers.slice(questions.length)),
    rows,
  };
}

function mark({ id, spans: expected }: Question, { result, error, run_id }: RowAnswer = {}): Mark {
  const unscored = { id, expected, iou: 0, confidence: result?.confidence, run_id };
  if (!result) return { ...unscored, outcome: 'failed', error };
  if (!result.answered) return { ...unscored, outcome: expected.length > 0 ? 'wrong_refusal' : 'right_refusal' };
  const [first] = result.citations;
  const cited = first && { start: first.start, end: first.end };
  if (expected.length === 0) return { ...unscored, outcome: 'false_answer', cited };
  if (!cited) return { ...unscored, outcome: 'miss' };
  const outcome = expected.some((span) => isHit(cited, span)) ? 'hit' : 'miss';
  return { ...unscored, outcome, cited, iou: Math.max(...expected.map((span) => iou(cited, span))) };
}

function scoreMarks(
  questions: Question[],
  answers: RowAnswer[],
): Omit<QuestionsReport, 'by_confidence' | 'baseline' | 'other_recordings'> {
  const rows = questions.map((question, i) => mark(question, answers[i]));
  const answerable = rows.filter(({ expected }) => expected.length > 0);
  const count = (wanted: Mark['outcome']): number => rows.filter(({ outcome }) => outcome === wanted).length;
  return {
    questions: rows.length,
    failed: count('failed'),
    answerable: {
      count: answerable.length,
      hits: count('hit'),
      hit_rate: mean(answerable.map(({ outcome }) => outcome === 'hit')),
      tight_hits: answerable.filter(({ cited, expected }) => cited && expected.some((span) => isTight(cited, span)))
        .length,
      wrong_refusals: count('wrong_refusal'),
      mean_citation_sec: mean(answerable.flatMap(({ cited }) => (cited ? lengthOf(cited) : []))),
      mean_expected_sec: mean(answerable.flatMap(({ expected }) => expected.map(lengthOf))),
      ...iouFigures(answerable.map((row) => row.iou)),
    },
    unanswerable: {
      count: rows.length - answerable.length,
      right_refusals: count('right_refusal'),
      false_answers: count('false_answer'),
    },
    rows,
  };
}

function scoreStrays(answers: RowAnswer[]): QuestionsReport['other_recordings'] {
  const refused = answers.map(({ result }) => result?.answered === false);
  const failed = answers.filter(({ result }) => !result).length;
  return { count: answers.length, refusals: refused.filter(Boolean).length, refusal_rate: mean(refused), failed };
}

function scoreBands(rows: Mark[]): QuestionsReport['by_confidence'] {
  const answered = rows.filter(({ outcome }) => outcome === 'hit' || outcome === 'miss');
  return CONFIDENCE_EDGES.slice(1).map((to, i) => {
    const from = CONFIDENCE_EDGES[i] as number;
    const hits = answered
      .filter(({ confidence = 0 }) => confidence >= from && (confidence < to || to === 1))
      .map(({ outcome }) => outcome === 'hit');
    return { from, to, count: hits.length, hits: hits.filter(Boolean).length, hit_rate: mean(hits) };
  });
}

/** A recording on which every question failed has no index, so the baseline misses there too. */
async function scoreBaseline(
  questions: Question[],
  answers: RowAnswer[],
  passagesOf: (runId: string) => Promise<Passage[]>,
): Promise<QuestionsReport['baseline']> {
  const answerable = questions.filter(({ spans }) => spans.length > 0);
  const cited = new Map<Question, Span | undefined>();
  const runs = new Map(
    questions.flatMap((question, i) => (answers[i]?.result ? [[fileOf(question), answers[i].result.run_id]] : [])),
  );
  for (const [file, runId] of runs) {
    const own = answerable.filter((question) => fileOf(question) === file);
    const spans = citeByKeywords(
      await passagesOf(runId),
      own.map(({ query }) => query),
    );
    for (const [i, question] of own.entries()) cited.set(question, spans[i]);
  }
  const hits = answerable.map((question) => {
    const span = cited.get(question);
    return span !== undefined && question.spans.some((expected) => isHit(span, expected));
  });
  const lengths = [...cited.values()].flatMap((span) => (span ? lengthOf(span) : []));
  return {
    count: hits.length,
    hits: hits.filter(Boolean).length,
    hit_rate: mean(hits),
    mean_citation_sec: mean(lengths),
  };
}
