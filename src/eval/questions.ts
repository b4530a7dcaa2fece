import { dirname, resolve } from 'node:path';
import { z } from 'zod';
import { readManifest } from '../batch/manifest/manifest.js';
import { InputError } from '../domain/errors.js';
import type { Passage } from '../domain/passage.js';
import { parseInput } from '../domain/request.js';
import { type Limits, timeSchema } from '../domain/settings.js';
import type { Span } from '../domain/time.js';
import type { Warning } from '../domain/warnings.js';
import type { Evaluation } from './answers.js';
import { fileOf, type Question, type QuestionsReport, scoreQuestions } from './question-scores.js';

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

/** A file of questions with expected spans. Its paths are relative to `media`, or else to the file. */
export async function questionsEvaluation(
  file: string,
  options: {
    media?: string;
    limit?: number;
    limits: Limits;
    otherRecordings?: boolean;
    warn(warning: Warning): void;
    /** The index that a run answered from. */
    passagesOf(runId: string): Promise<Passage[]>;
  },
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
  const strays = options.otherRecordings ? strayQuestions(questions, new Set(places.keys())) : [];
  return {
    source: resolve(file),
    rows: [...questions, ...strays].map(({ spans: _spans, ...row }) => row),
    score: (answers) => scoreQuestions(questions, answers, options.passagesOf),
  };
}

/** Each answerable question again, about the recording half the list away: neighbours in a list are often related. */
function strayQuestions(questions: Question[], takenIds: Set<string>): Question[] {
  const recordings = [...new Map(questions.map((question) => [fileOf(question), question])).values()];
  if (recordings.length < 2) return [];
  return questions
    .filter(({ spans }) => spans.length > 0)
    .map((question) => {
      const own = recordings.findIndex((other) => fileOf(other) === fileOf(question));
      const { video, audio } = recordings[(own + (recordings.length >> 1)) % recordings.length] as Question;
      let id = `${question.id}-elsewhere`;
      while (takenIds.has(id)) id += '-2';
      takenIds.add(id);
      return { id, video, audio, query: question.query, spans: [] };
    });
}
