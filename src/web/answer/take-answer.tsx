// The buttons by which an answer leaves the app.
import type { JSX } from 'preact';
import { useContext } from 'preact/hooks';
import { editNoteOf } from '../../domain/edit-note.js';
import { EXPORT_FORMATS, type ExportFormat } from '../../domain/export-formats.js';
import { markOf } from '../../domain/marks.js';
import type { Citation } from '../../domain/passage.js';
import type { Result } from '../../domain/result.js';
import { oneLine } from '../../domain/text.js';
import { formatClock } from '../../domain/time.js';
import { path } from '../data/api.js';
import { TranscriptIds } from '../data/recording-context.js';
import { IconButton } from '../widgets/icons.js';
import { Menu } from '../widgets/menu.js';
import { copy, download } from '../widgets/take-away.js';

const FORMAT_NAMES: Record<ExportFormat, string> = { md: 'Markdown', html: 'HTML report', docx: 'Word', csv: 'CSV' };

/** `of` is the path of a run, a thread or a batch. */
export function ExportMenu({ of, label, text }: { of: string; label: string; text?: boolean }): JSX.Element {
  const items = EXPORT_FORMATS.map((format) => ({
    label: FORMAT_NAMES[format],
    onChoose: () => download(`${of}/export?format=${format}`),
  }));
  return <Menu icon="download" {...{ label, text, items }} />;
}

/** The answer as text, with the words that each mark stands for. */
function plainTextOf(result: Result): string {
  const quotes = result.citations
    .filter(({ quote }) => quote !== '')
    .map(({ speaker, quote, verified, ...moment }) =>
      [markOf(moment), speaker && `${speaker}:`, `“${oneLine(quote)}”`, !verified && '(not verified)']
        .filter(Boolean)
        .join(' '),
    );
  return [result.response, editNoteOf(result), quotes.join('\n')].filter(Boolean).join('\n\n');
}

export function AnswerTools({ result }: { result: Result }): JSX.Element {
  return (
    <span class="answer-tools">
      <IconButton name="copy" label="Copy the answer" onClick={() => copy(plainTextOf(result), 'Copied the answer')} />
      <ExportMenu of={path`runs/${result.run_id}`} label="Export the answer" />
    </span>
  );
}

export function EditedBadge({ result }: { result: Result }): JSX.Element | null {
  const note = editNoteOf(result);
  return note ? (
    <p>
      <span class="badge edited">{note}</span>
    </p>
  ) : null;
}

export function ClipButton({
  citation,
  recordingId,
}: {
  citation: Citation;
  recordingId?: string;
}): JSX.Element | null {
  const transcripts = useContext(TranscriptIds);
  const { start, end } = citation;
  if (!recordingId || end <= start || transcripts.includes(recordingId)) return null;
  return (
    <IconButton
      name="download"
      label={`Download the clip at ${formatClock(start)}`}
      onClick={() => download(path`recordings/${recordingId}/clip?from=${start}&to=${end}`)}
    />
  );
}
