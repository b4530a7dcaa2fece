import type { Scope } from '../../domain/library.js';
import { counted } from '../widgets/words.js';

export function describeScope({ collection, recordings }: Scope): string {
  const parts = [
    collection && `the collection “${collection}”`,
    recordings && counted(recordings.length, 'chosen recording'),
  ];
  return parts.filter(Boolean).join(' and ') || 'all your recordings';
}

/** A scope as a question gives it. */
export function fieldsOf(scope: Scope): Scope & { library?: true } {
  return (scope.collection ?? scope.recordings) ? scope : { library: true };
}
