import { z } from 'zod';
import type { RowInput } from '../domain/batch.js';
import { parseInput } from '../domain/request.js';
import type { Result } from '../domain/result.js';
import { timeSchema } from '../domain/settings.js';
import { letterOf } from '../domain/text.js';
import type { Span } from '../domain/time.js';
import type { RowAnswer } from './answers.js';
import { iou, iouFigures, rougeL } from './metrics.js';

/** One answer's scores. A topic's are their means. */
export type TaskScores = Record<string, number>;

/** An entry of a truth file. */
export interface Entry {
  /** What its prediction repeats, by which the benchmark's scorer matches the two. */
  labels: { video_id: string | number; video_number: string | number; segment?: Span };
  items: { ask: RowInput; score(result: Result | undefined): TaskScores }[];
  /** How many of its questions have no true answer, and are not asked. */
  leftOut?: number;
  /** The prediction's `outputs`, from the items' answers. Undefined if they all failed. */
  outputs(answers: RowAnswer[]): object | undefined;
}

// Kept as written: "001" is part of a file's name.
const label = z.union([z.string().min(1), z.number()], 'must be text or a number');
const labelsSchema = z.object({ video_id: label, video_number: label });
const segmentedSchema = labelsSchema.extend({ segment: z.object({ start: timeSchema, end: timeSchema }) });

const summarySchema = labelsSchema.extend({ summary_detailed: z.string(), summary_short: z.array(z.string()) });
const choiceSchema = segmentedSchema
  .extend({
    question: z.string(),
    options: z.array(z.string()).length(5),
    answer_index: z.int().nullish(),
    answer_letter: z.string().trim().toUpperCase().nullish(),
  })
  .refine((entry) => (entry.answer_index ?? entry.answer_letter ?? '') !== '', 'answer_index is missing');
const momentsSchema = segmentedSchema.extend({
  questions: z.array(
    z.object({
      question_id: label,
      question: z.string(),
      answer: z.object({ start_s: z.number().nullable(), end_s: z.number().nullable() }),
    }),
  ),
});

/** The index of option E, which is always "Not enough evidence". */
const NO_EVIDENCE = 4;

function summaryOf({ overview, response, chapters = [], confidence, engine }: Result): {
  summary_detailed: string;
  summary_short: string[];
  [key: string]: unknown;
} {
  // Times such as [12:41] would count as words.
  const plain = (text: string): string => text.replace(/ ?\[\d+(:\d\d)+\]/g, '').trim();
  const clock = (sec: number): string => new Date(sec * 1000).toISOString().slice(11, 19);
  const notes = chapters.map(({ summary }) => plain(summary));
  // The local engine's overview is only a heading for its chapters.
  const lead = engine === 'local' && notes.length > 0 ? notes.join(' ') : plain(overview ?? response);
  const sentences = [...new Intl.Segmenter('en', { granularity: 'sentence' }).segment(lead)];
  return {
    summary_detailed: [lead, ...notes.filter((note) => !lead.includes(note))].join('\n\n'),
    summary_short: sentences.map(({ segment }) => segment.trim()).filter(Boolean),
    timeline: chapters.map(({ start, end, title }, i) => ({
      start: clock(start),
      end: clock(end),
      title,
      note: notes[i],
    })),
    glossary: [],
    confidence,
  };
}

function readSummary(given: unknown, place: string): Entry {
  const { summary_detailed, summary_short, ...labels } = parseInput(summarySchema, given, place);
  const score = (result: Result | undefined): TaskScores => {
    const summary = result && summaryOf(result);
    return {
      rouge_l_detailed: rougeL(summary_detailed, summary?.summary_detailed ?? ''),
      rouge_l_short: rougeL(summary_short.join(' '), summary?.summary_short.join(' ') ?? ''),
    };
  };
  return {
    labels,
    items: [{ ask: { query: 'Summarize the recording.' }, score }],
    outputs: ([answer]) => answer?.result && summaryOf(answer.result),
  };
}

function readChoice(given: unknown, place: string): Entry {
  const { question, options, answer_index, answer_letter, ...labels } = parseInput(choiceSchema, given, place);
  // The options are written "(A) …", and Sonic letters them itself. Only if all have it is "A. " not a person's initial.
  const bare = options.map((text, i) => new RegExp(`^\\s*\\(?${letterOf(i)}[).:]\\s*(.+)`, 's').exec(text)?.[1]);
  const choices = (bare.slice(0, NO_EVIDENCE).every(Boolean) ? (bare as string[]) : options).slice(0, NO_EVIDENCE);
  const pick = (result: Result): number => result.choice?.index ?? NO_EVIDENCE;
  const isRight = (index: number): boolean => index === answer_index || letterOf(index) === answer_letter;
  return {
    labels,
    items: [
      {
        ask: { query: question, choices, from: labels.segment.start, to: labels.segment.end },
        score: (result) => ({ accuracy: result && isRight(pick(result)) ? 1 : 0 }),
      },
    ],
    outputs: ([{ result } = {}]) =>
      result && {
        answer_letter: letterOf(pick(result)),
        answer_index: pick(result),
        rationale: result.response,
        confidence: result.confidence,
      },
  };
}

function readMoments(given: unknown, place: string): Entry {
  const { questions: all, ...labels } = parseInput(momentsSchema, given, place);
  const { start: from, end: to } = labels.segment;
  const questions = all.flatMap(({ answer: { start_s: start, end_s: end }, ...question }) =>
    start === null || end === null ? [] : { ...question, truth: { start, end } },
  );
  // The format has no way to say "nowhere", and its scorer cannot read null.
  const spanOf = (result: Result | undefined): Span =>
    (result?.answered && result.citations[0]) || { start: from, end: from };
  const scoresOf = (span: Span, truth: Span): TaskScores => ({
    ...(iouFigures([iou(span, truth)]) as TaskScores),
    mae_start_sec: Math.abs(span.start - truth.start),
    mae_end_sec: Math.abs(span.end - truth.end),
  });
  return {
    labels,
    leftOut: all.length - questions.length,
    items: questions.map(({ question, truth }) => ({
      ask: { query: question, from, to },
      score: (result) => scoresOf(spanOf(result), truth),
    })),
    outputs(answers) {
      if (answers.length > 0 && !answers.some(({ result }) => result)) return undefined;
      const predictions = questions.map(({ question_id }, i) => {
        const { result, error } = answers[i] ?? {};
        const { start: start_s, end: end_s } = spanOf(result);
        const [confidence, rationale_model] = [result?.confidence ?? 0, result?.response ?? ''];
        return { question_id, start_s, end_s, confidence, rationale_model, error };
      });
      return { questions: predictions };
    },
  };
}

/** Each task's reader of entries, by the name of its folder. `place` says where the entry stands, for messages. */
export const TASKS: Record<string, (given: unknown, place: string) => Entry> = {
  task1_summarization: readSummary,
  task2_mcq: readChoice,
  task3_temporal_localization: readMoments,
};
