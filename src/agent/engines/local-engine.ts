import type { AnswerContext } from '../../domain/answer-context.js';
import { type Draft, NOT_IN_RECORDING, roundScore, type Statement } from '../../domain/draft.js';
import type { Citation } from '../../domain/passage.js';
import { letterOf, oneLine } from '../../domain/text.js';
import { formatClock, lengthOf, mergeSpans, widen } from '../../domain/time.js';
import type { WorkContext } from '../../domain/work-context.js';
import { groundClaim } from '../citations/ground-claim.js';
import { answerLocally } from '../local/answer.js';
import { outlineLocally } from '../local/outline.js';
import { type AgentServices, passagesIn } from '../services.js';
import { listQuestions } from '../steps/memory.js';
import { NO_SCORE } from '../steps/score.js';
import type { Engine } from './engine.js';

const NO_WORDS =
  'No speech, screen text or subtitles were found there, and without a model Sonic cannot describe pictures or sounds.';

const quoted = (citation: Citation, support: number): Statement => ({
  text: `“${oneLine(citation.quote)}”`,
  citation,
  support,
});

/** Needs no language model: it quotes the recording. */
export const localEngine: Engine = {
  captionLayer: async () => undefined,
  answer: async (services, context, _moves, work) => ({ draft: await answerByExtraction(services, context, work) }),
  checkClaim: async (services, context, statement) => ({
    statement: await checkQuote(services, context, statement),
    refuted: false,
  }),
  score: async () => NO_SCORE,
  summarizeTurns: async (_services, summary, turns) => listQuestions(summary, turns),
};

/** The recording's own words, chosen by search. */
async function answerByExtraction(services: AgentServices, context: AnswerContext, work: WorkContext): Promise<Draft> {
  const { question, index } = context;
  const passages = await passagesIn(services, context);
  if (passages.length === 0) return { answered: false, statements: [], text: NO_WORDS, confidence: 0 };

  if (question.type === 'summarization' && !question.choices) {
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

  const { range, ranged, follows, previousTopic, choices } = question;
  const keywordsOnly = !services.settings.search.embeddings;
  const found = await answerLocally(
    services.search,
    services.store,
    {
      index,
      topic: question.topic,
      range,
      ranged,
      follows,
      previousTopic,
      choices,
      avoid: context.rejected,
      keywordsOnly,
    },
    work,
  );
  const confidence = roundScore(found.confidence);
  if (!found.answered || (choices && found.choice === undefined))
    return { answered: false, statements: [], text: NOT_IN_RECORDING, confidence };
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

/** Without a model, a claim can be checked only as a quote: its words must be in the recording at that time. */
async function checkQuote(services: AgentServices, context: AnswerContext, statement: Statement): Promise<Statement> {
  const cited = statement.citation;
  const near = cited ? await passagesIn(services, context, widen(cited, 1)) : [];
  const grounded =
    cited &&
    groundClaim(
      { ...cited, text: statement.text, quote: statement.text },
      { recording: context.recording, passages: near },
    ).statement;
  if (!grounded?.citation?.verified) return { ...statement, unconfirmed: true, support: statement.support / 2 };
  return { ...statement, citation: cited?.verified ? cited : grounded.citation };
}
