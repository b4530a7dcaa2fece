import { once } from 'node:events';
import { resolve } from 'node:path';
import { type Command, Option } from 'commander';
import { InputError } from '../../domain/errors.js';
import { EXPORT_FORMATS, type ExportFormat } from '../../domain/export-formats.js';
import { oneLine } from '../../domain/text.js';
import { extensionOf } from '../../domain/transcript-names.js';
import { type CommonOptions, withSonic } from '../context/context.js';
import { withCommon } from '../context/options.js';
import { print } from '../terminal/terminal.js';
import { checkOutput } from '../watch/watch-run.js';

interface ExportFlags extends CommonOptions {
  format?: ExportFormat;
  output?: string;
}

const OTHER_ENDINGS: Record<string, ExportFormat> = { '.markdown': 'md', '.htm': 'html' };

export function registerExport(program: Command): void {
  const command = program
    .command('export')
    .description('write an answer, a thread or a batch as Markdown, HTML, Word or CSV')
    .argument('<id>', 'of a run, a thread or a batch')
    .addOption(new Option('--format <format>', "default: the output's ending, or else md").choices(EXPORT_FORMATS))
    .option('--output <file>', 'write to a file');
  withCommon(command).action(exportReport);
}

function formatOf({ format, output }: ExportFlags): ExportFormat {
  if (output === undefined) return format ?? 'md';
  const ending = extensionOf(output);
  const named = format ?? EXPORT_FORMATS.find((known) => `.${known}` === ending) ?? OTHER_ENDINGS[ending];
  if (named) return named;
  throw new InputError(
    `Cannot tell the format of ${output}. End it in one of .${EXPORT_FORMATS.join(' .')}, or give --format.`,
  );
}

function exportReport(id: string, flags: ExportFlags): Promise<void> {
  const { output, json } = flags;
  const format = formatOf(flags);
  checkOutput(output);
  if (format === 'docx' && output === undefined && (process.stdout.isTTY || json))
    throw new InputError('A Word file is not text. Name a file with --output, such as answer.docx.');
  return withSonic(flags, async ({ sonic, progress }) => {
    const { content } = await sonic.export(id, format);
    if (output !== undefined) {
      progress.show({ text: `Writing ${oneLine(output)}` });
      await (await import('../../files/write-output.js')).writeOutput(output, content);
      progress.clear();
      print(flags, { format, output: resolve(output) }, () => `Wrote ${oneLine(output)}.`);
    } else if (json) {
      print(flags, { format, text: await (await import('node:stream/consumers')).text(content) }, () => '');
    } else for await (const bytes of content) if (!process.stdout.write(bytes)) await once(process.stdout, 'drain');
  });
}
