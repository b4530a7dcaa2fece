import { type Block, blocksIn } from '../domain/blocks.js';
import { describeCoverage } from '../domain/coverage.js';
import { editNoteOf } from '../domain/edit-note.js';
import type { Coverage } from '../domain/library.js';
import { BRACKETED, markOf } from '../domain/marks.js';
import type { Citation } from '../domain/passage.js';
import type { Result } from '../domain/result.js';
import { shorten } from '../domain/text.js';
import { dayOf, formatClock, formatSpan } from '../domain/time.js';
import { type Moment, type Part, type Piece, textOf } from './parts.js';
import type { Question, Report, StillOf } from './report.js';

const LONGEST_HEADING = 200;

const ORIGINS: Record<Citation['source'], string> = {
  speech: 'Speech',
  screen_text: 'Text on screen',
  subtitles: 'Subtitles',
  caption: "A model's description of the scene",
  frames: 'The picture',
};

const NO_ANSWER_YET: Partial<Record<Question['state'], string>> = {
  pending: 'Not asked yet.',
  running: 'Still being answered.',
  waiting: 'Waiting for a person. The answer is left out until they decide.',
};

const heading = (level: 1 | 2 | 3, text: string): Part => ({ kind: 'heading', level, text: textOf(text) });
const notice = (text: string): Part => ({ kind: 'notice', text: textOf(text) });
const paragraph = (text: string): Part => ({ kind: 'paragraph', line: [{ text: textOf(text) }] });
const note = (...facts: (string | false | undefined)[]): Part => ({
  kind: 'note',
  text: textOf(facts.filter(Boolean).join(' · ')),
});

/** A report as a document, which starts with its title. Without `stillOf` it has no pictures. */
export async function* layOut(report: Report, stillOf?: StillOf): AsyncGenerator<Part> {
  const { kind, id, count, startedAt } = report;
  if (kind !== 'run') {
    yield heading(1, `${kind === 'thread' ? 'Thread' : 'Batch'} ${id}`);
    yield note(`${count} ${count === 1 ? 'question' : 'questions'}`, `begun on ${dayOf(startedAt)}`);
  }
  const level = kind === 'run' ? 1 : 2;
  let number = 0;
  for await (const question of report.questions) {
    const { query = 'No question', subject, result, state, error } = question;
    // A batch often puts one question to many recordings.
    const title = kind === 'batch' && subject ? `${subject}: ${query}` : query;
    yield heading(level, shorten(title, LONGEST_HEADING));
    if (title.length > LONGEST_HEADING) yield paragraph(title);
    if (kind !== 'batch') yield note(subject, kind === 'run' && `asked on ${dayOf(startedAt)}`);
    else if (question.id !== subject) yield note(`Row ${question.id}`);
    if (result) yield* answerOf(result, `q${++number}`, level === 1 ? 2 : 3, stillOf);
    else yield notice(NO_ANSWER_YET[state] ?? `Failed: ${error}`);
  }
}

async function* answerOf(result: Result, key: string, level: 2 | 3, stillOf?: StillOf): AsyncGenerator<Part> {
  const { citations, chapters = [], statements = [], recordings, choice } = result;
  const section = (title: string, items: string[]): Part[] =>
    items.length === 0
      ? []
      : [heading(level, title), { kind: 'list', items: items.map((item) => [{ text: textOf(item) }]) }];
  const idOf = (place: number): string => `${key}-${place + 1}`;

  const edited = editNoteOf(result);
  if (edited) yield notice(edited);
  if (result.review?.decision === 'unreviewed') yield notice('Nobody reviewed this answer before its time ran out.');
  if (!result.answered) yield notice('No answer was found.');
  if (choice) yield paragraph(`Choice ${choice.letter}: ${choice.text}`);
  const marks = new Map(citations.map((citation, i) => [markOf(citation), idOf(i)] as const).reverse());
  yield* blocksIn(result.overview ?? result.response).map((block) => partOf(block, marks));
  if (recordings) yield note(describeCoverage(recordings));

  yield* section(
    'Chapters',
    chapters.map(({ start, title, summary }) => `${formatClock(start)} ${title}${summary && `: ${summary}`}`),
  );
  yield* section(
    'Statements that are not confirmed',
    statements
      .filter(({ status }) => status !== 'supported')
      .map(({ text, status, reason, removed }) =>
        [`“${text}” is ${status}${removed ? ', and left out' : ''}.`, reason].filter(Boolean).join(' '),
      ),
  );
  if (citations.length > 0) yield heading(level, 'Cited moments');
  // Begun together, since a still takes a moment to decode.
  yield* await Promise.all(citations.map((citation, i) => momentOf(result, citation, idOf(i), stillOf)));
  yield* section('Recordings that could not be examined', recordings ? unexaminedOf(recordings) : []);
  yield* section('Notes', result.warnings);
  yield note(
    `Confidence ${result.confidence.toFixed(2)}`,
    result.review?.decision === 'approved' && `approved by ${result.review.by ?? 'a person'}`,
    `${result.engine} engine`,
    `Sonic run ${result.run_id}`,
  );
}

/** `marks` gives the moment that each mark stands for. */
function partOf(block: Block, marks: Map<string, string>): Part {
  const lineOf = (line: string): Piece[] =>
    line.split(BRACKETED).flatMap((text) => (text === '' ? [] : { text: textOf(text), moment: marks.get(text) }));
  if (block.kind === 'paragraph') return { kind: 'paragraph', line: lineOf(block.text) };
  if (block.kind === 'list') return { ...block, items: block.items.map(lineOf) };
  // A person's table may be ragged, and Markdown drops the cells that its heading lacks.
  const width = Math.max(...block.rows.map(({ length }) => length));
  const rows = block.rows.map((row) => Array.from({ length: width }, (_, i) => lineOf(row[i] ?? '')));
  return { kind: 'table', rows };
}

async function momentOf(result: Result, citation: Citation, id: string, stillOf?: StillOf): Promise<Moment> {
  const { name, speaker, source, verified, quote, recording_id = result.recording_id } = citation;
  const { still, whyNone } = (await stillOf?.(recording_id, citation)) ?? {};
  return {
    kind: 'moment',
    id,
    place: textOf([name, formatSpan(citation), speaker].filter(Boolean).join(' · ').trim()),
    quote: textOf(quote.trim()),
    note: textOf(`${ORIGINS[source]}, ${verified ? '' : 'not '}verified.${whyNone ? ` No still: ${whyNone}` : ''}`),
    still,
  };
}

function unexaminedOf({ failed, not_examined: listed }: Coverage): string[] {
  const more = failed > listed.length ? [`And ${failed - listed.length} more.`] : [];
  return [...listed.map(({ name, reason }) => `${name}: ${reason}`), ...more];
}
