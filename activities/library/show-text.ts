import type { Caller } from '../../src/domain/work-context.js';
import type { ActivityServices } from '../runner/services.js';

/** Gives a run's followers the text that it has so far. */
export function showText({ runs }: ActivityServices, { runId, text }: Caller & { text: string }): Promise<void> {
  return runs.writeStream(runId, text);
}
