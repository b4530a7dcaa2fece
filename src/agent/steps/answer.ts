import { z } from 'zod';
import type { AnswerContext, DraftTurn, Question } from '../../domain/answer-context.js';
import { capConfidence, type Draft, meanSupport, type Shape } from '../../domain/draft.js';
import { SonicError } from '../../domain/errors.js';
import { addExamined, type Examined, examinedSchema } from '../../domain/examined.js';
import type { Passage } from '../../domain/passage.js';
import type { StepReport } from '../../domain/run.js';
import { type Shown, senseWarnings } from '../../domain/senses.js';
import type { Statement } from '../../domain/statement.js';
import { letterOf, oneLine } from '../../domain/text.js';
import { clampSpan, lengthOf, mergeSpans, overlaps, type Span } from '../../domain/time.js';
import { packWarnings, type Warning, warningsOf } from '../../domain/warnings.js';
import type { WorkContext } from '../../domain/work-context.js';
import { asksYesOrNo } from '../../question/subject.js';
import { fileChaptersOf, writeChapters } from '../../store/chapters.js';
import { groundStatements } from '../citations/ground-statements.js';
import { chapterLine } from '../local/named-chapter.js';
import { callModel, type ModelRequest } from '../prompts/call-model.js';
import { SYSTEM } from '../prompts/instructions.js';
import { type AgentServices, passagesIn, shownToModel, writerOf } from '../services.js';
import { answerPrompt } from './answer-prompt.js';
import { type Reply, replySchemaFor } from './answer-reply.js';
import { checkMoves } from './reasoning.js';
import { captionedShare, refusal } from './refusal.js';
import { StreamedAnswer } from './streamed-answer.js';
import { cachedSummary } from './summary-cache.js';

/** Room for some forty statements. A reply that is cut off is asked for again with more. */
const REPLY_TOKENS = 4096;
/** In a small context, evidence is worth more than room that most replies do not use. */
const REPLY_SHARE = 1 / 5;
/** More statements than this are unreadable as one paragraph. */
const LONGEST_PARAGRAPH = 6;

/** The model's answer from the index and the media, with each statement checked; or what it wants to see or do first. */
export async function answerWithModel(
  services: AgentServices,
  context: AnswerContext,
  turn: DraftTurn,
  work: WorkContext,
): Promise<StepReport & { draft: Draft }> {
  const { recording } = context;
  const lookedAtBy = lookerOf(services, context, await shownToModel(services, recording, work));
  const mayView = turn.mayView && lookedAtBy !== 'none';
  const { draft, ...report } = await takeTurn(services, context, { ...turn, lookedAtBy, mayView }, work);
  // The call itself may have shown what the model lacks.
  const shown = await shownToModel(services, recording, work);
  return {
    ...report,
    ...packWarnings([...warningsOf(report), ...senseWarnings(recording, shown)]),
    draft: { ...draft, lookedAtBy: lookerOf(services, context, shown) },
  };
}

function lookerOf(services: AgentServices, { recording, index }: AnswerContext, shown: Shown): DraftTurn['lookedAtBy'] {
  if (shown.anything) return services.reasoner && 'another';
  if (index.layers.some(({ source }) => source !== 'caption')) return 'none';
  const off = [recording.audio && 'perception.speech', recording.video && 'perception.screen_text'].filter(Boolean);
  throw new SonicError(
    `The model can neither see nor hear ${recording.name}, and there is no text of it to read. ` +
      `Set ${off.join(' and ') || 'perception.subtitles'} to true, or use a model that takes pictures or sound.`,
  );
}

async function takeTurn(
  services: AgentServices,
  context: AnswerContext,
  turn: DraftTurn,
  work: WorkContext,
): Promise<StepReport & { draft: Draft }> {
  const titles = (await fileChaptersOf(services.store, context.recording, work))
    .filter((chapter) => overlaps(chapter, context.question.range))
    .map((chapter) => chapterLine({ ...chapter, title: `Chapter: ${chapter.title}.` }));
  const passages = [...titles, ...(await passagesIn(services, context))].sort((a, b) => a.start - b.start);
  const { value, report } = await askModel(services, context, turn, passages, work);
  const reply = report.warning_codes?.includes('reply_cut_off') ? upToRepeat(value.reply) : value.reply;
  const examined = addExamined(value.examined, context.examined);
  const views = viewsOf(reply, context.question.range);
  const moves = checkMoves((reply.actions ?? []).slice(0, turn.movesLeft), context, turn);
  const thinking = turn.movesLeft
    ? { goal: oneLine(reply.goal ?? ''), approach: oneLine(reply.approach ?? ''), moves }
    : undefined;
  if (views || moves.length > 0)
    return { ...report, draft: { answered: false, statements: [], confidence: 0, examined, views, thinking } };

  const { draft, warnings } = await draftOf(reply, context, passages, examined);
  if (draft.chapters && !context.question.ranged)
    await writeChapters(services.store, context.recording.id, draft.chapters);
  return { ...report, ...packWarnings([...warningsOf(report), ...warnings]), draft: { ...draft, thinking } };
}

async function askModel(
  services: AgentServices,
  context: AnswerContext,
  turn: DraftTurn,
  passages: Passage[],
  work: WorkContext,
): Promise<{ value: { reply: Reply; examined: Examined }; report: StepReport }> {
  const { question, recording, digests } = context;
  const stream = context.stream ? new StreamedAnswer(services.runs, context.runId) : undefined;
  const schema = replySchemaFor(context, turn);
  const room = await writerOf(services).allowance(0, work);
  const request: ModelRequest<Reply> = {
    system: SYSTEM,
    schema,
    maxTokens: Math.min(REPLY_TOKENS, Math.ceil(room.tokens * REPLY_SHARE)),
    mayEndEarly: true,
    span: question.range,
    affinity: recording.id,
    onText: stream?.show,
    parts: (budget) => answerPrompt(services, context, turn, passages, budget, work),
  };
  const ask = async () => {
    const { value, examined, report } = await callModel(writerOf(services), request, work).finally(() =>
      stream?.finish(),
    );
    return { value: { reply: value, examined }, report };
  };
  const plainSummary = digests && !turn.moves && !context.feedback && !context.notes && !context.findings;
  if (!plainSummary) return ask();
  const inputs = [question, digests, passages, turn, context.mayAsk];
  return cachedSummary(services, context, inputs, z.object({ reply: schema, examined: examinedSchema }), ask, work);
}

/** A reply may be cut off because the model went round in circles. */
function upToRepeat(reply: Reply): Reply {
  const texts = reply.statements.map(({ text }) => text);
  const repeat = texts.findIndex((text, i) => texts.indexOf(text) < i);
  return repeat === -1 ? reply : { ...reply, statements: reply.statements.slice(0, repeat) };
}

/** A moment counts as the second around it. */
function viewsOf({ look = [] }: Reply, range: Span): Span[] | undefined {
  const spans = look.map(({ start, end }) =>
    clampSpan({ start, end: end === start && end > 0 ? end + 1 : end }, range),
  );
  const views = mergeSpans(spans.filter((span) => lengthOf(span) > 0));
  return views.length > 0 ? views : undefined;
}

async function draftOf(
  reply: Reply,
  context: AnswerContext,
  passages: Passage[],
  examined: Examined,
): Promise<{ draft: Draft; warnings: Warning[] }> {
  const { question, recording, digests, settings } = context;
  const found = (context.findings ?? []).flatMap(({ citations }) => citations.filter(({ verified }) => verified));
  const columns = (reply.columns ?? []).map((column) => oneLine(column).replaceAll('|', '/'));
  const sources = {
    recording,
    passages,
    // "Was it approved?" takes nothing for granted: its words are the very thing to prove.
    granted: asksYesOrNo(question.query) ? undefined : question.query,
    toTheWord: question.asksWhen,
    seen: [...(context.seen ?? []), ...found.filter(({ source }) => source === 'frames')],
    watched: examined.watched,
  };
  const { statements, warnings } = await groundStatements(
    reply.answered ? reply.statements : [],
    sources,
    question.query,
  );
  const chapters = digests?.map(({ citation: _, ...chapter }) => chapter);
  const choice = (question.choices ?? []).findIndex((_, i) => letterOf(i) === reply.choice);

  const answered = question.choices ? choice >= 0 : statements.length > 0 || chapters !== undefined;
  if (!answered)
    return {
      draft: { ...refusal(context, passages, examined), clarify: oneLine(reply.clarify ?? '') || undefined },
      warnings,
    };
  if (choice >= 0 && statements.length === 0) {
    const text = question.choices?.[choice] ?? '';
    statements.push({ text, support: 0.1, status: 'unconfirmed', reason: 'The model cited nothing for its choice.' });
  }
  const confidence = meanSupport(statements) * (0.5 + 0.5 * captionedShare(context, passages));
  const shape = shapeOf(reply, question, statements);
  const draft: Draft = {
    answered,
    statements,
    confidence: capConfidence(confidence, statements, settings.review.confidence_threshold),
    shape,
    columns: shape === 'table' ? columns : undefined,
    choice: choice >= 0 ? choice : undefined,
    chapters,
    examined,
    moreCitations: [...found, ...(digests ?? []).flatMap(({ citation }) => citation ?? [])],
  };
  return { draft, warnings };
}

/** The model's shape, unless it left the matter open. A table needs rows that have cells. */
function shapeOf(reply: Reply, question: Question, statements: readonly Statement[]): Shape {
  const wanted = reply.shape === 'paragraphs' ? question.shape : (reply.shape ?? question.shape);
  if (wanted === 'table') return statements.some(({ text }) => text.includes('|')) ? 'table' : 'list';
  const oneParagraph = new Set(statements.map(({ paragraph }) => paragraph)).size === 1;
  return wanted ?? (oneParagraph && statements.length > LONGEST_PARAGRAPH ? 'list' : 'paragraphs');
}
