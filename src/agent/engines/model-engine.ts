import { answerWithModel } from '../steps/answer.js';
import { captionLayer } from '../steps/caption.js';
import { summarizeTurns } from '../steps/memory.js';
import { score } from '../steps/score.js';
import { checkStatements } from '../steps/second-look.js';
import type { Engine } from './engine.js';

/** Answers with a language model, on the user's server or the embedded one. */
export const modelEngine: Engine = {
  captionLayer,
  answer: answerWithModel,
  checkStatements,
  score,
  summarizeTurns,
};
