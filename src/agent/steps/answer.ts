import { z } from 'zod';
import type { Brief, Move } from '../../domain/answer-context.js';
import { type Draft, meanSupport, NOT_IN_RECORDING, roundScore } from '../../domain/draft.js';
import type { Passage } from '../../domain/passage.js';
import type { Cost } from '../../domain/run.js';
import { letterOf, oneLine } from '../../domain/text.js';
import { clampSpan, lengthOf, type Span, widen } from '../../domain/time.js';
import { windowsIn } from '../../domain/windows.js';
import type { Task } from '../../domain/work-context.js';
import { writeChapters } from '../../store/chapters.js';
import { groundClaim, sharedKeywords } from '../citations/ground-claim.js';
import { trailSection } from '../prompts/action-history.js';
import type { Inquiry } from '../prompts/call-model.js';
import { inquire } from '../prompts/call-model.js';
import { footage, frameTimesOf } from '../prompts/footage.js';
import { indexSection, spanLabel } from '../prompts/index-text.js';
import {
  answerInstructions,
  contextSections,
  questionText,
  recordingNote,
  SYSTEM,
  samplingNote,
  secondsSchema,
} from '../prompts/instructions.js';
import { asData, type Room } from '../prompts/prompt-budget.js';
import { type Agent, hasCaptions, modelOf, passagesIn } from '../services.js';
import { StreamedAnswer } from './streamed-answer.js';
import { reuse } from './summary-cache.js';

const SEARCH_HITS = 40;
const GLIMPSE_SEC = 60;
const GLIMPSE_FRAMES = 16;

function answerSchemaFor({ question, mayAsk }: Brief) {
  const letters = (question.choices ?? []).map((_, i) => letterOf(i));
  const statement = z.object({
    quote: z.string().max(200),
    start: secondsSchema,
    end: secondsSchema,
    text: z.string().max(400),
  });
  return z
    .object({
      answered: z.boolean(),
      statements: z.array(statement).max(6),
      ...(question.choices && { choice: z.enum(['none', ...letters]) }),
      ...(mayAsk && { clarify: z.string().max(300) }),
    })
    .meta({ title: 'answer' });
}
type Reply = z.infer<ReturnType<typeof answerSchemaFor>>;

/** The model's answer from the index and the media, with each citation checked. */
export async function answerWithModel(
  agent: Agent,
  brief: Brief,
  moves: Move[],
  task: Task,
): Promise<Cost & { draft: Draft }> {
  const { question, recording, digests } = brief;
  const passages = await passagesIn(agent, brief);
  const stream = brief.stream ? new StreamedAnswer(agent.runs, brief.runId) : undefined;
  const inquiry: Inquiry<Reply> = {
    system: SYSTEM,
    schema: answerSchemaFor(brief),
    maxTokens: 4096,
    span: question.range,
    affinity: recording.id,
    onText: stream?.show,
    parts: (room) => promptParts(agent, brief, passages, moves, room, task),
  };
  const ask = () => inquire(modelOf(agent), inquiry, task).finally(() => stream?.finish());
  const plainSummary = digests && moves.length === 0 && !brief.feedback && !brief.findings;
  const { value: reply, cost } = plainSummary
    ? await reuse(agent, brief, [question, digests, brief.mayAsk], inquiry.schema as z.ZodType<Reply>, ask, task)
    : await ask();

  const claims = reply.answered ? reply.statements.filter(({ text }) => oneLine(text) !== '') : [];
  const found = (brief.findings ?? []).flatMap(({ citations }) => citations);
  const seen = found.filter(({ source, verified }) => verified && source === 'frames');
  const grounded = claims.map((claim) =>
    groundClaim(claim, { recording, passages, toTheWord: question.asksWhen, seen }),
  );
  const statements = grounded.map(({ statement }) => statement);
  const warnings = [...(cost.warnings ?? []), ...grounded.flatMap(({ warning }) => warning ?? [])];
  const chapters = digests?.map(({ citation: _, ...chapter }) => chapter);
  if (chapters && !question.ranged) await writeChapters(agent.store, recording.id, chapters);

  const choice = (question.choices ?? []).findIndex((_, i) => letterOf(i) === reply.choice);
  const answered = question.choices ? choice >= 0 : statements.length > 0 || chapters !== undefined;
  const coverage = coverageOf(brief, passages);
  if (!answered) {
    // Surer that the answer is absent the less the index mentions the question's words.
    const absent = 1 - sharedKeywords(question.topic, passages.map(({ text }) => text).join(' '));
    const clarify = oneLine(String(reply.clarify ?? '')) || undefined;
    const confidence = roundScore(coverage * (0.5 + 0.4 * absent));
    return { ...cost, warnings, draft: { answered, statements: [], text: NOT_IN_RECORDING, confidence, clarify } };
  }
  if (choice >= 0 && statements.length === 0)
    statements.push({ text: question.choices?.[choice] ?? '', support: 0.1, unconfirmed: true });
  const draft: Draft = {
    answered,
    statements,
    confidence: roundScore(meanSupport(statements) * (0.5 + 0.5 * coverage)),
    choice: choice >= 0 ? choice : undefined,
    chapters,
    moreCitations: [...found, ...(digests ?? []).flatMap(({ citation }) => citation ?? [])],
  };
  return { ...cost, warnings, draft };
}

/** What stays the same from one question to the next comes first, so that the server's prefix cache serves it. */
async function promptParts(
  agent: Agent,
  brief: Brief,
  passages: Passage[],
  moves: Move[],
  room: Room,
  task: Task,
): ReturnType<Inquiry<Reply>['parts']> {
  const { question, recording, digests } = brief;
  const {
    max_frames: maxFrames,
    max_audio_chunks: chunks,
    audio_chunk_duration_sec: chunkSec,
  } = brief.settings.processing;
  const ending = room.require(`${recordingNote(brief)}\n${answerInstructions(brief)}\n\n${questionText(brief)}`);
  room.require(samplingNote(maxFrames));
  const context = contextSections(brief, room) + (await trailSection(agent, brief, passages, moves, room, 0.5));
  if (digests) {
    const lines = digests.map(({ title, summary, citation, ...span }) =>
      asData(
        `${spanLabel(span)} ${title}: ${summary}${citation ? ` Quote ${spanLabel(citation)}: "${citation.quote}"` : ''}`,
      ),
    );
    return [room.section('list_of_chapters', lines), context, ending];
  }

  let hits: Promise<Span[]> | undefined;
  const words = [question.topic, question.follows && question.previousTopic, ...(question.choices ?? [])]
    .filter(Boolean)
    .join(' ');
  const search = (): Promise<Span[]> => {
    hits ??= agent.search.within(brief.index, words, { range: question.range, limit: SEARCH_HITS }, task);
    return hits;
  };
  // A short range is watched whole. Of a long one the model reads the index, and glimpses the best match.
  const whole = !hasCaptions(brief) || lengthOf(question.range) < agent.settings.temporal_index.min_duration_sec;
  const best = whole || moves.length > 0 || brief.findings ? undefined : (await search())[0];
  const span = whole
    ? question.range
    : best && clampSpan(widen(best, Math.max(0, GLIMPSE_SEC - lengthOf(best)) / 2), question.range);
  const wish = {
    kind: 'frames',
    maxFrames: whole ? maxFrames : Math.min(maxFrames, GLIMPSE_FRAMES),
    maxSoundSec: chunks * chunkSec,
    share: whole ? 0.75 : 0.4,
  } as const;
  const media = span
    ? await footage(recording, { ...wish, span }, room, { ...task, limits: agent.settings.limits })
    : [];
  const index = await indexSection(passages, room, 1, search);
  const note = samplingNote(frameTimesOf(media).length);
  return [...(whole ? [...media, index] : [index, ...media]), context, [note, ending].filter(Boolean).join('\n')];
}

/** The share of the range's windows that were captioned. */
function coverageOf({ index, question }: Brief, passages: Passage[]): number {
  const grid = index.layers.find(({ source }) => source === 'caption')?.grid;
  if (!grid) return 1;
  return Math.min(
    1,
    passages.filter(({ source }) => source === 'caption').length / windowsIn(grid, question.range).length,
  );
}
