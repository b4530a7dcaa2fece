import type { Citation } from '../../domain/passage.js';

export const SOURCE_NAMES: Record<Citation['source'], string> = {
  speech: 'Speech',
  screen_text: 'On screen',
  subtitles: 'Subtitles',
  caption: 'Scene',
  frames: 'Picture',
};

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count.toLocaleString('en')} ${count === 1 ? one : many}`;
}

export function ago(iso: string): string {
  const minutes = Math.floor((Date.now() - Date.parse(iso)) / 60_000);
  if (minutes < 1) return 'just now';
  if (minutes < 60) return `${minutes} min ago`;
  if (minutes < 1440) return `${counted(Math.floor(minutes / 60), 'hour')} ago`;
  return new Date(iso).toLocaleDateString(undefined, { dateStyle: 'medium' });
}
