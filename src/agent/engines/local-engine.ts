import type { AnswerContext } from '../../domain/answer-context.js';
import { type Draft, roundScore } from '../../domain/draft.js';
import { NOTHING_EXAMINED } from '../../domain/examined.js';
import type { Citation } from '../../domain/passage.js';
import type { Statement } from '../../domain/statement.js';
import { letterOf, oneLine } from '../../domain/text.js';
import { formatClock, lengthOf, mergeSpans, type Span } from '../../domain/time.js';
import type { WorkContext } from '../../domain/work-context.js';
import { answerLocally, type LocalAnswer } from '../local/answer.js';
import { outlineLocally } from '../local/outline.js';
import { type AgentServices, passagesIn } from '../services.js';
import { listQuestions } from '../steps/memory.js';
import { refusal } from '../steps/refusal.js';
import { NO_SCORE } from '../steps/score.js';
import type { Engine } from './engine.js';

const NO_WORDS =
  'No speech, screen text or subtitles were found there, and without a model Sonic cannot describe pictures or sounds.';

/** A lead in confidence. */
const CLEARLY_BETTER = 0.1;

const quoted = (citation: Citation, support: number): Statement => ({
  text: `“${oneLine(citation.quote)}”`,
  citation,
  support,
  status: 'supported',
  basis: 'words',
});

/** Needs no language model: it quotes the recording. */
export const localEngine: Engine = {
  captionLayer: async () => undefined,
  answer: async (services, context, _turn, work) => ({ draft: await answerByExtraction(services, context, work) }),
  // Its own statements are quotes, and a person's were compared with the recording when they were given.
  checkStatements: async (_services, _context, { statements }) => ({ statements }),
  score: async () => NO_SCORE,
  summarizeTurns: async (_services, summary, turns) => listQuestions(summary, turns),
};

/** The recording's own words, chosen by search. */
async function answerByExtraction(services: AgentServices, context: AnswerContext, work: WorkContext): Promise<Draft> {
  const { question } = context;
  const passages = await passagesIn(services, context);
  if (passages.length === 0) return { answered: false, statements: [], text: NO_WORDS, confidence: 0 };

  if (question.type === 'summarization' && !question.aspect && !question.choices) {
    const { chapters, citations } = await outlineLocally(passages, question.range, services.embedder, work);
    // An outline can only stand for the part of the recording that has words.
    const worded = mergeSpans(passages, 5).reduce((sum, span) => sum + lengthOf(span), 0) / lengthOf(question.range);
    const confidence = roundScore(0.3 + 0.45 * Math.min(1, worded));
    return {
      answered: true,
      statements: [],
      text: "An outline, in the recording's own words:",
      chapters,
      moreCitations: citations,
      confidence,
    };
  }

  const { choices } = question;
  const found = await findQuotes(services, context, work);
  const confidence = roundScore(found.confidence);
  if (!found.answered || (choices && found.choice === undefined))
    return { ...refusal(context, passages, { ...NOTHING_EXAMINED, words: 1 }), confidence };
  const option = found.choice === undefined ? [] : [`${letterOf(found.choice)}. ${choices?.[found.choice]}`];
  const lines = found.citations.map((citation) => `“${oneLine(citation.quote)}” [${formatClock(citation.start)}]`);
  return {
    answered: true,
    statements: found.citations.map((citation) => quoted(citation, confidence)),
    text: [...option, ...lines].join('\n'),
    confidence,
    choice: found.choice,
  };
}

/** Where the question may name a span, that span's answer is taken unless the rest of the recording has a clearly better one. */
async function findQuotes(services: AgentServices, context: AnswerContext, work: WorkContext): Promise<LocalAnswer> {
  const { range, ranged, hint, topic, aspect, follows, previousTopic, choices } = context.question;
  const keywordsOnly = !services.settings.search.embeddings;
  const asked = { index: context.index, follows, previousTopic, choices, avoid: context.rejected, keywordsOnly };
  const find = (where: { topic: string; range: Span; ranged: boolean }): Promise<LocalAnswer> =>
    answerLocally(services.search, services.store, { ...asked, ...where }, work);
  const anywhere = await find({ topic: aspect ?? topic, range, ranged });
  if (!hint || ranged) return anywhere;
  const there = await find({ topic: aspect ?? hint.topic, range: { start: hint.start, end: hint.end }, ranged: true });
  return there.answered && there.confidence >= anywhere.confidence - CLEARLY_BETTER ? there : anywhere;
}
