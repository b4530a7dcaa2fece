import type { BatchStatus } from './batch.js';

export function describeCounts({ counts: { total, done, failed, waiting } }: BatchStatus): string {
  return `${done} of ${total} done, ${failed} failed, ${waiting} waiting`;
}
