import type { Coverage, Scope } from './library.js';

const recordingsOf = (count: number): string => `${count} recording${count === 1 ? '' : 's'}`;

/** What a run over many recordings is listed as. */
export function describeScope({ collection, recordings }: Scope): string {
  const parts = [collection && `Collection ${collection}`, recordings && recordingsOf(recordings.length)];
  return parts.filter(Boolean).join(' and ') || 'The library';
}

/** How many recordings stand behind an answer. */
export function describeExamined({ total, examined, answered, failed }: Coverage): string {
  const unasked = total - examined - failed;
  const looked =
    unasked > 0
      ? `Searched ${recordingsOf(total)} and examined the ${examined} that matched best`
      : `Examined ${failed > 0 ? `${examined} of ` : ''}${recordingsOf(total)}`;
  return `${looked}; ${answered || 'none'} held an answer.`;
}

export function describeCoverage(coverage: Coverage): string {
  const { failed } = coverage;
  return `${describeExamined(coverage)}${failed > 0 ? ` ${failed} could not be examined.` : ''}`;
}
