import { dirname, resolve } from 'node:path';
import { z } from 'zod';
import { readManifest } from '../batch/manifest/manifest.js';
import { InputError } from '../domain/errors.js';
import { parseInput } from '../domain/request.js';
import { type Limits, timeSchema } from '../domain/settings.js';
import { lengthOf, type Span } from '../domain/time.js';
import type { Warning } from '../domain/warnings.js';
import type { Evaluation, RowAnswer } from './answers.js';
import { type Figure, iou, iouFigures, isHit, isTight, mean } from './metrics.js';

const SPANS = 'must be a list like [[12.5, 20]], or [] if the recording has no answer';
const path = z.string('must name a file').trim().nullish();

const questionSchema = z
  .object({
    id: z.union([z.string().trim(), z.number()], 'must be text or a number').nullish(),
    video: path,
    audio: path,
    query: z.string('the question is missing').trim().min(1, 'the question is empty'),
    spans: z.array(
      z
        .tuple([timeSchema, timeSchema], 'must be [start, end]')
        .transform(([start, end]): Span => ({ start, end }))
        .refine(({ start, end }) => end > start, 'must end after it starts'),
      SPANS,
    ),
  })
  .refine(({ video, audio }) => video || audio, 'name a recording with "video" or "audio"');

interface Question {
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
  rows: Mark[];
}

/** A file of questions with expected spans. Its paths are relative to `media`, or else to the file. */
export async function questionsEvaluation(
  file: string,
  options: { media?: string; limit?: number; limits: Limits; warn(warning: Warning): void },
): Promise<Evaluation<QuestionsReport>> {
  const { media = dirname(file), limit, limits, warn } = options;
  // To a batch, "spans" is a column without a use.
  const given = await readManifest(file, limits, (warning) => warning.code === 'unused_columns' || warn(warning));
  const places = new Map<string, string>();
  const all = given.map(({ place, fields, fault }, i): Question => {
    if (fault) throw new InputError(`${place}: ${fault}`);
    const keyed = Object.fromEntries(Object.entries(fields).map(([key, value]) => [key.trim().toLowerCase(), value]));
    const { id: ownId, video, audio, query, spans } = parseInput(questionSchema, keyed, `question in ${place}`);
    const id = String(ownId ?? '') || `question-${i + 1}`;
    if (places.has(id))
      throw new InputError(`${place}: id: ${JSON.stringify(id)} is already used (${places.get(id)}). Change one.`);
    places.set(id, place);
    const inMedia = (name: string | null | undefined): string | undefined => (name ? resolve(media, name) : undefined);
    return { id, video: inMedia(video), audio: inMedia(audio), query, spans };
  });
  const questions = all.slice(0, limit);
  return {
    source: resolve(file),
    rows: questions.map(({ spans: _spans, ...row }) => row),
    score: async (answers) => scoreQuestions(questions, answers),
  };
}

function mark({ id, spans: expected }: Question, { result, error, run_id }: RowAnswer = {}): Mark {
  const unscored = { id, expected, iou: 0, run_id };
  if (!result) return { ...unscored, outcome: 'failed', error };
  if (!result.answered) return { ...unscored, outcome: expected.length > 0 ? 'wrong_refusal' : 'right_refusal' };
  const [first] = result.citations;
  const cited = first && { start: first.start, end: first.end };
  if (expected.length === 0) return { ...unscored, outcome: 'false_answer', cited };
  if (!cited) return { ...unscored, outcome: 'miss' };
  const outcome = expected.some((span) => isHit(cited, span)) ? 'hit' : 'miss';
  return { ...unscored, outcome, cited, iou: Math.max(...expected.map((span) => iou(cited, span))) };
}

function scoreQuestions(questions: Question[], answers: RowAnswer[]): QuestionsReport {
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
