import { InputError } from '../domain/errors.js';
import type { Limits } from '../domain/settings.js';
import type { Warning } from '../domain/warnings.js';
import { decodeText, readSmallFile } from '../files/text-file.js';
import { isZip } from './file-kinds.js';
import type { SpokenLine } from './formats/cues.js';
import { textOfDocx } from './formats/docx.js';
import { parseTranscript } from './parse-transcript.js';

export interface TranscriptFile {
  bytes: Buffer;
  /** Never empty. */
  lines: SpokenLine[];
  warnings: Warning[];
}

/** Reads subtitles or a transcript. The format is told from the content. */
export async function readTranscriptFile(
  path: string,
  { limits, encoding }: { limits: Limits; encoding?: string },
): Promise<TranscriptFile> {
  const limit = { megabytes: limits.max_subtitle_mb, key: 'limits.max_subtitle_mb' };
  const bytes = await readSmallFile(path, limit);
  const { text, warning } = isZip(bytes)
    ? { text: await textOfDocx(bytes, path, limit), warning: undefined }
    : decodeText(bytes, path, { encoding });
  const warnings = warning ? [warning] : [];
  const lines = parseTranscript(text, path, (one) => warnings.push(one));
  if (lines.length === 0) throw new InputError(`${path} holds no subtitles. Check that it is the right file.`);
  return { bytes, lines, warnings };
}
