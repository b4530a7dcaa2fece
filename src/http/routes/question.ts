import type { z } from 'zod';
import type { AnalyzeInput, LibraryInput, Sonic } from '../../client/index.js';
import { InputError } from '../../domain/errors.js';
import { asksLibrary } from '../../domain/library.js';
import type { questionSchema } from '../api/schemas.js';
import { inputOf } from './target.js';

/** A request's question, about one recording or about many. */
export async function questionOf(
  sonic: Sonic,
  body: z.output<typeof questionSchema>,
): Promise<AnalyzeInput | LibraryInput> {
  const one = body.recording_id ?? body.video ?? body.audio;
  if (!asksLibrary(body)) return inputOf(sonic, body);
  if (one === undefined) return body;
  throw new InputError('Name one recording, or else many with "library", "collection" or "recordings", but not both.');
}
