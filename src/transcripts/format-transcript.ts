import { stringifySync } from 'subtitle';
import { oneLine } from '../domain/text.js';
import { formatClock, type Span } from '../domain/time.js';

export function formatTranscript(lines: (Span & { text: string })[], format: 'srt' | 'vtt' | 'txt'): string {
  if (format === 'txt') return lines.map(({ start, text }) => `[${formatClock(start)}] ${oneLine(text)}\n`).join('');
  // Players read `<…>` as markup and `-->` as a cue's times. WebVTT has escapes for them; SRT has none.
  const escaped = (text: string): string =>
    format === 'vtt'
      ? text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;')
      : text.replaceAll('-->', '→').replace(/<(?=[a-z/])/gi, '‹');
  const cues = lines.map(({ start, end, text }) => ({
    type: 'cue' as const,
    data: { start: Math.round(start * 1000), end: Math.round(end * 1000), text: escaped(oneLine(text)) },
  }));
  return stringifySync(cues, { format: format === 'srt' ? 'SRT' : 'WebVTT' }) || (format === 'vtt' ? 'WEBVTT\n' : '');
}
