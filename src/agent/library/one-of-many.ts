import type { Question } from '../../domain/answer-context.js';
import type { LibraryRequest } from '../../domain/library.js';
import type { SharedQuestion } from '../../domain/library-plan.js';
import type { CatalogEntry } from '../../store/formats.js';

export const NOT_INDEXED = 'Nothing of it is indexed yet. `sonic index` does that.';

export function hasIndex({ layers, windows }: CatalogEntry): boolean {
  return layers.length > 0 && windows !== 0;
}

/** The question is already split, by recording. Only the whole answer is streamed or held. */
export function requestForOne(request: LibraryRequest): LibraryRequest {
  const { all_features, reasoning, reflection } = request;
  const modes = { reasoning: reasoning || all_features, reflection: reflection || all_features };
  return { ...request, ...modes, all_features: false, multi_step: false, stream: false, review: 'never' };
}

/** "Which interviews mention the closure?" looks for the closure, and "Where do they disagree?" for the main points. */
export function questionForOne(question: Question, { kind, subject, query }: SharedQuestion): Question {
  if (kind === 'pointed') return subject === query || question.follows ? question : { ...question, topic: subject };
  if (subject === query) return { ...question, counted: true };
  const open = { ...question, follows: undefined, asksWhen: false, shape: undefined, counted: true };
  if (subject === '') return { ...open, type: 'summarization', aspect: undefined };
  return { ...open, topic: subject, type: question.aspect ? question.type : 'qa', aspect: question.aspect && subject };
}
