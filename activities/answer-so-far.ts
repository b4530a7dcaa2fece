import { localEngine } from '../src/agent/engines/local-engine.js';
import type { AnswerContext } from '../src/domain/answer-context.js';
import { citationsOf } from '../src/domain/draft.js';
import { responseOf } from '../src/domain/response.js';
import type { AnswerSoFar } from '../src/domain/run.js';
import type { WorkContext } from '../src/domain/work-context.js';
import type { ActivityServices } from './runner/services.js';

/** Quotes the best match in the part of the index that is made. It calls no model, so it costs no tokens. */
export async function answerSoFar(
  services: ActivityServices,
  context: AnswerContext,
  work: WorkContext,
): Promise<{ answer?: AnswerSoFar }> {
  // The run's followers are being told how far indexing has come.
  const { draft } = await localEngine.answer(services, context, {}, { ...work, notify: undefined });
  const citations = citationsOf(draft);
  return citations.length > 0 ? { answer: { response: responseOf(draft), citations } } : {};
}
