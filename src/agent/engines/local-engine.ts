import type { AnswerContext, Question } from '../../domain/answer-context.js';
import { type Draft, roundScore } from '../../domain/draft.js';
import { NOTHING_EXAMINED } from '../../domain/examined.js';
import type { Citation, Passage } from '../../domain/passage.js';
import type { StepReport } from '../../domain/run.js';
import { joinScreenText } from '../../domain/screen-text.js';
import type { Statement } from '../../domain/statement.js';
import { letterOf, oneLine } from '../../domain/text.js';
import { formatClock, lengthOf, mergeSpans, overlaps, type Span } from '../../domain/time.js';
import { packWarnings } from '../../domain/warnings.js';
import type { WorkContext } from '../../domain/work-context.js';
import { speakersOf } from '../../question/speaker-mentions.js';
import { type FileChapter, fileChaptersOf } from '../../store/chapters.js';
import { answerLocally, type LocalAnswer } from '../local/answer.js';
import { mentionsOf, nearMatch } from '../local/mentions.js';
import { chapterNamedBy } from '../local/named-chapter.js';
import { otherLanguage } from '../local/other-language.js';
import { type Outline, outlineLocally } from '../local/outline.js';
import type { AgentServices } from '../services.js';
import { listQuestions } from '../steps/memory.js';
import { refusal } from '../steps/refusal.js';
import { NO_SCORE } from '../steps/score.js';
import type { Engine } from './engine.js';

const NO_WORDS =
  'The tracks that were read gave no words there, spoken or written, and without a model Sonic cannot describe pictures or sounds.';

/** A lead in confidence. */
const CLEARLY_BETTER = 0.1;

const CHAPTER_CONFIDENCE = 0.75;
/** A typical sentence says what a recording is about, and little of what was asked. */
const SAMPLE_CONFIDENCE = 0.3;
const NOTHING_TO_QUOTE: Draft = { answered: false, statements: [], text: NO_WORDS, confidence: 0 };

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
  answer: (services, context, _turn, work) => answerByExtraction(services, context, work),
  // Its own statements are quotes, and a person's were compared with the recording when they were given.
  checkStatements: async (_services, _context, { statements }) => ({ statements }),
  score: async () => NO_SCORE,
  summarizeTurns: async (_services, summary, turns) => listQuestions(summary, turns),
};

/** The recording's own words, chosen by search. */
async function answerByExtraction(
  services: AgentServices,
  context: AnswerContext,
  work: WorkContext,
): Promise<StepReport & { draft: Draft }> {
  const { question } = context;
  const stored = await services.store.passages(context.index);
  const passages = joinScreenText(stored).filter((passage) => overlaps(passage, question.range));
  const chapters = (await fileChaptersOf(services.store, context.recording, work)).filter((chapter) =>
    overlaps(chapter, question.range),
  );
  if (question.type === 'summarization' && !question.aspect && !question.choices) {
    const outline = await outlineLocally(passages, question.range, services.embedder, work, chapters);
    if (outline.chapters.length === 0) return { draft: NOTHING_TO_QUOTE };
    return { draft: question.library ? sampleDraft(outline) : outlineDraft(outline, passages, question.range) };
  }

  const closest = withNamedChapter(await findQuotes(services, context, stored, work), context, chapters);
  const found = question.counted ? { ...closest, citations: mentionsOf(question.topic, closest.citations) } : closest;
  if (closest.citations[0] && found.citations.length === 0)
    return {
      draft: { answered: false, statements: [], confidence: 0 },
      ...packWarnings([nearMatch(closest.citations[0])]),
    };
  if (found.answered && (!question.choices || found.choice !== undefined))
    return { draft: quotesDraft(found, question, speakersOf(passages).length > 1) };
  if (passages.length === 0) return { draft: NOTHING_TO_QUOTE };
  const refused = {
    ...refusal(context, passages, { ...NOTHING_EXAMINED, words: 1 }),
    confidence: roundScore(found.confidence),
  };
  const cause = await otherLanguage(question.query, passages);
  return cause
    ? { draft: { ...refused, text: `No answer was found. ${cause.message}` }, ...packWarnings([cause]) }
    : { draft: refused };
}

function outlineDraft({ chapters, citations }: Outline, passages: Passage[], range: Span): Draft {
  // An outline can only stand for the part of the recording that has words.
  const worded = mergeSpans(passages, 5).reduce((sum, span) => sum + lengthOf(span), 0) / lengthOf(range);
  const confidence = roundScore(0.3 + 0.45 * Math.min(1, worded));
  const text = "An outline, in the recording's own words:";
  return { answered: true, statements: [], text, chapters, moreCitations: citations, confidence };
}

/** Among many recordings, each gets one quote. That of its longest chapter says more than its greetings do. */
function sampleDraft({ chapters, citations }: Outline): Draft {
  const weightOf = ({ start }: Citation): number =>
    lengthOf(chapters.findLast((chapter) => chapter.start <= start) ?? { start, end: start });
  const statements = citations
    .toSorted((a, b) => weightOf(b) - weightOf(a))
    .slice(0, 1)
    .map((citation) => quoted(citation, SAMPLE_CONFIDENCE));
  return { answered: statements.length > 0, statements, confidence: SAMPLE_CONFIDENCE };
}

/** The citations come best first. A summary's points are shown in the order in which they were made. */
function quotesDraft(
  { citations, choice, silentSpeaker, ...found }: LocalAnswer,
  { choices, aspect }: Question,
  named: boolean,
): Draft {
  const confidence = roundScore(found.confidence);
  const option = choice === undefined ? [] : [`${letterOf(choice)}. ${choices?.[choice]}`];
  const note = silentSpeaker ? [`No words of ${oneLine(silentSpeaker)} were found on this. Others say:`] : [];
  const shown = aspect ? citations.toSorted((a, b) => a.start - b.start) : citations;
  const lines = shown.map(
    ({ quote, speaker, start }) =>
      `“${oneLine(quote)}” ${speaker && named ? `(${oneLine(speaker)}) ` : ''}[${formatClock(start)}]`,
  );
  const statements = citations.map((citation) => quoted(citation, confidence));
  return { answered: true, statements, text: [...option, ...note, ...lines].join('\n'), confidence, choice };
}

/** A chapter of that name says where something is. It comes first if that was asked, or if little else was found. */
function withNamedChapter(
  found: LocalAnswer,
  { question, rejected = [] }: AnswerContext,
  chapters: FileChapter[],
): LocalAnswer {
  const named = question.choices ? undefined : chapterNamedBy(question.aspect ?? question.topic, chapters);
  if (!named || rejected.some((span) => overlaps(span, named))) return found;
  const asksWhere =
    question.asksWhen || (/^\W*(?:when|where)\b/i.test(question.topic) && found.confidence < CHAPTER_CONFIDENCE);
  if (found.answered && !asksWhere) return found;
  return { answered: true, citations: [named, ...found.citations], confidence: CHAPTER_CONFIDENCE };
}

/** Where the question may name a span, that span's answer is taken unless the rest of the recording has a clearly better one. */
async function findQuotes(
  services: AgentServices,
  context: AnswerContext,
  passages: Passage[],
  work: WorkContext,
): Promise<LocalAnswer> {
  const { range, ranged, hint, topic, aspect, follows, previousTopic, choices } = context.question;
  const keywordsOnly = !services.settings.search.embeddings;
  const asked = {
    index: context.index,
    passages,
    aspect,
    follows,
    previousTopic,
    choices,
    avoid: context.rejected,
    keywordsOnly,
  };
  const find = (where: { topic: string; range: Span; ranged: boolean }): Promise<LocalAnswer> =>
    answerLocally(services.search, { ...asked, ...where }, work);
  const anywhere = await find({ topic, range, ranged });
  if (!hint || ranged) return anywhere;
  const there = await find({ topic: hint.topic, range: { start: hint.start, end: hint.end }, ranged: true });
  return there.answered && there.confidence >= anywhere.confidence - CLEARLY_BETTER ? there : anywhere;
}
