import { z } from 'zod';
import { downloadName } from '../../domain/download-name.js';
import { EXPORT_FORMATS, type ExportFormat } from '../../domain/export-formats.js';
import { parseInput } from '../../domain/request.js';
import { MEDIA_TYPES, writeReport } from '../../export/write-report.js';
import type { Playback } from '../library/playback.js';
import type { Session } from '../session/session.js';
import type { Exported, ExportOptions } from './exported.js';
import { findReport } from './reports.js';
import { stillsFrom } from './stills.js';

export async function exportReport(
  session: Session,
  playback: Playback,
  { id, format, kind }: ExportOptions & { id: string; format: ExportFormat },
): Promise<Exported> {
  parseInput(z.enum(EXPORT_FORMATS), format, 'format');
  const report = await findReport(session, id, kind);
  return {
    name: downloadName(report.id, format),
    type: MEDIA_TYPES[format],
    content: writeReport(report, format, stillsFrom(session, playback)),
  };
}
