import { stringifySync } from 'subtitle';
import { oneLine } from '../domain/text.js';
import { formatClock } from '../domain/time.js';
import { screenCues } from './export/screen-cues.js';
import type { SpokenLine } from './formats/cues.js';

export function formatTranscript(given: SpokenLine[], format: 'srt' | 'vtt' | 'txt'): string {
  // One voice that nobody has named needs no label.
  const lone = given.every(({ speaker }) => speaker === undefined || speaker === 'Speaker 1');
  const lines: SpokenLine[] = lone ? given.map(({ speaker: _, ...line }) => line) : given;
  if (format === 'txt') {
    return lines
      .map(({ start, text, speaker }) => `[${formatClock(start)}] ${oneLine(speaker ? `${speaker}: ${text}` : text)}\n`)
      .join('');
  }
  // Players read `<…>` as markup and `-->` as a cue's times. WebVTT has escapes for them; SRT has none.
  const escaped = (text: string): string =>
    format === 'vtt'
      ? text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;')
      : text.replaceAll('-->', '→').replace(/<(?=[a-z/])/gi, '‹');
  const cues = screenCues(lines, { showsNames: format === 'srt' }).map(({ startMs, endMs, rows, speaker }) => {
    const voice = format === 'vtt' && speaker ? `<v ${escaped(oneLine(speaker))}>` : '';
    return { type: 'cue' as const, data: { start: startMs, end: endMs, text: voice + escaped(rows.join('\n')) } };
  });
  return stringifySync(cues, { format: format === 'srt' ? 'SRT' : 'WebVTT' }) || (format === 'vtt' ? 'WEBVTT\n' : '');
}
