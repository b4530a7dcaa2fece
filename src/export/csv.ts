import { type Cell, COLUMNS, csvLine } from '../batch/output/lines.js';
import { editNoteOf } from '../domain/edit-note.js';
import type { Citation } from '../domain/passage.js';
import { formatSpan } from '../domain/time.js';
import type { Question, Report } from './report.js';

type Columns = Record<string, (question: Question, citation?: Citation) => Cell>;

/** Without it, Excel reads the file in the machine's old code page. */
const BYTE_ORDER_MARK = '\uFEFF';

const OUTCOME: Columns = { state: ({ state }) => state, edited: ({ result }) => result && editNoteOf(result) };
const BY_ROW: Columns = { ...COLUMNS, ...OUTCOME, recording: ({ subject }) => subject };

const { query, answered, response, choice, confidence, review, warnings, run_id, error } = COLUMNS;
const BY_CITATION: Columns = {
  query,
  answered,
  response,
  recording: ({ subject }, citation) => citation?.name ?? subject,
  time: (_, citation) => citation && formatSpan(citation),
  speaker: (_, citation) => citation?.speaker,
  quote: (_, citation) => citation?.quote,
  source: (_, citation) => citation?.source,
  verified: (_, citation) => citation?.verified,
  start: (_, citation) => citation?.start,
  end: (_, citation) => citation?.end,
  recording_id: ({ result }, citation) => citation?.recording_id ?? result?.recording_id,
  recordings_examined: ({ result }) => result?.recordings?.examined,
  recordings_failed: ({ result }) => result?.recordings?.failed,
  choice,
  confidence,
  review,
  ...OUTCOME,
  warnings,
  run_id,
  error,
};

/** A batch has a line for each row, as its output file does. An answer or a thread has one for each citation. */
export async function* writeCsv({ kind, questions }: Report): AsyncGenerator<string> {
  const columns = kind === 'batch' ? BY_ROW : BY_CITATION;
  yield `${BYTE_ORDER_MARK}${csvLine(Object.keys(columns))}\r\n`;
  for await (const question of questions) {
    const citations = kind === 'batch' ? [] : (question.result?.citations ?? []);
    for (const citation of citations.length > 0 ? citations : [undefined])
      yield `${csvLine(Object.values(columns).map((cell) => cell(question, citation)))}\r\n`;
  }
}
