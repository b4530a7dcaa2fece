import { InputError } from '../domain/errors.js';
import type { ExportFormat } from '../domain/export-formats.js';
import { writeCsv } from './csv.js';
import { writeHtml } from './html.js';
import { layOut } from './layout.js';
import { writeMarkdown } from './markdown.js';
import type { Report, StillOf } from './report.js';

/** The other formats are written as they are read, and have no limit. */
const MOST_QUESTIONS_IN_WORD = 2000;

export const MEDIA_TYPES: Record<ExportFormat, string> = {
  md: 'text/markdown; charset=utf-8',
  html: 'text/html; charset=utf-8',
  docx: 'application/vnd.openxmlformats-officedocument.wordprocessingml.document',
  csv: 'text/csv; charset=utf-8',
};

/** The file's bytes. What can be refused is refused at once, before the first is asked for. */
export function writeReport(report: Report, format: ExportFormat, stillOf: StillOf): AsyncIterable<Uint8Array> {
  if (format === 'docx' && report.count > MOST_QUESTIONS_IN_WORD) {
    throw new InputError(
      `${report.id} has ${report.count} questions, and a Word file can hold ${MOST_QUESTIONS_IN_WORD}. Export it as csv, html or md.`,
    );
  }
  return bytesOf(report, format, stillOf);
}

async function* bytesOf(report: Report, format: ExportFormat, stillOf: StillOf): AsyncGenerator<Uint8Array> {
  if (format === 'docx') return yield* (await import('./word.js')).writeWord(layOut(report, stillOf));
  const writers = {
    md: () => writeMarkdown(layOut(report)),
    html: () => writeHtml(layOut(report, stillOf)),
    csv: () => writeCsv(report),
  };
  for await (const text of writers[format]()) yield Buffer.from(text);
}
