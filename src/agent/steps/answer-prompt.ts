import type { AnswerContext, DraftTurn } from '../../domain/answer-context.js';
import type { Passage } from '../../domain/passage.js';
import { clampSpan, lengthOf, type Span, widen } from '../../domain/time.js';
import type { WorkContext } from '../../domain/work-context.js';
import type { PromptPart } from '../../model/prompt.js';
import { focusOf } from '../../question/focus.js';
import { speakersOf } from '../../question/speaker-mentions.js';
import { actionHistorySection } from '../prompts/action-history.js';
import { answerInstructions, MOST_VIEWS, samplingNote } from '../prompts/answer-instructions.js';
import { type MediaRequest, readFootage } from '../prompts/footage.js';
import { indexFits, indexSection, spanLabel } from '../prompts/index-text.js';
import { contextSections, questionText, recordingNote } from '../prompts/instructions.js';
import { asData, type PromptBudget } from '../prompts/prompt-budget.js';
import { type AgentServices, hasCaptions } from '../services.js';

const SEARCH_HITS = 40;
const GLIMPSE_SEC = 60;
const GLIMPSE_FRAMES = 16;
const VIEW_FRAMES_PER_SEC = 2;

/** What stays the same from one question to the next comes first, so that the server's prefix cache serves it. */
export async function answerPrompt(
  services: AgentServices,
  context: AnswerContext,
  turn: DraftTurn,
  passages: Passage[],
  budget: PromptBudget,
  work: WorkContext,
): Promise<(string | PromptPart)[]> {
  const { question, recording, digests } = context;
  const ending = (indexWhole: boolean): string =>
    `${recordingNote(context)}\n${answerInstructions(context, turn, indexWhole)}\n\n${questionText(context)}`;
  budget.require(ending(false));
  if (!turn.lookedAtBy)
    budget.require(samplingNote(Array(turn.views ? MOST_VIEWS : 1).fill({ ...question.range, frames: 1000 })));
  const earlier =
    contextSections(context, budget) +
    (await actionHistorySection(services, context, passages, turn.moves ?? [], budget, 0.5));
  const chapters = budget.section(
    'list_of_chapters',
    (digests ?? []).map(({ title, summary, citation, ...span }) =>
      asData(
        `${spanLabel(span)} ${title}: ${summary}${citation ? ` Quote ${spanLabel(citation)}: "${citation.quote}"` : ''}`,
      ),
    ),
  );
  if (digests && !turn.views && !indexFits(passages, budget, 1)) return [chapters, earlier, ending(false)];

  let hits: Promise<Span[]> | undefined;
  const search = (): Promise<Span[]> => {
    hits ??= findMoments(services, context, speakersOf(passages), work).then((found) => [
      ...(turn.views ?? []),
      ...found,
    ]);
    return hits;
  };
  // A short range is watched whole. Of a long one the model reads the index, and glimpses the best match.
  const whole = !turn.views && (!hasCaptions(context) || isShort(question.range, services));
  const media: PromptPart[] = [];
  for (const request of turn.lookedAtBy ? [] : await chooseFootage(context, turn, whole, budget, search)) {
    media.push(...(await readFootage(recording, request, budget, { ...work, limits: services.settings.limits })));
  }
  const index = await indexSection(passages, budget, 1, search);
  const { watched, words, captions } = budget.examined;
  const last = [samplingNote(watched), ending(words === 1 && captions === 1)].filter(Boolean).join('\n');
  return [...(whole ? [...media, index] : [index, ...media]), chapters, earlier, last];
}

function isShort(span: Span, { settings }: AgentServices): boolean {
  return lengthOf(span) < settings.temporal_index.min_duration_sec;
}

/** Best first. A span that the question may name comes before the rest of the recording. */
async function findMoments(
  services: AgentServices,
  { question, index }: AnswerContext,
  speakers: string[],
  work: WorkContext,
): Promise<Span[]> {
  const { hint, range, follows, previousTopic, choices = [] } = question;
  const find = async (topic: string, within: Span, limit: number): Promise<Span[]> => {
    const focus = focusOf({ topic, aspect: question.aspect }, speakers);
    const subject = [focus.subject || topic, follows && previousTopic, ...choices].filter(Boolean).join(' ');
    return (await services.search.find(index, { ...focus, subject }, { range: within, limit }, work)).hits;
  };
  const anywhere = await find(question.topic, range, SEARCH_HITS);
  if (!hint || question.ranged) return anywhere;
  const named = isShort(hint, services) ? [hint] : await find(hint.topic, hint, SEARCH_HITS / 2);
  return anywhere.flatMap((span, i) => [named[i] ?? [], span].flat()).concat(named.slice(anywhere.length));
}

async function chooseFootage(
  context: AnswerContext,
  { views, moves = [] }: DraftTurn,
  whole: boolean,
  budget: PromptBudget,
  search: () => Promise<Span[]>,
): Promise<MediaRequest[]> {
  const { range } = context.question;
  const { max_frames, max_audio_chunks: chunks, audio_chunk_duration_sec: chunkSec } = context.settings.processing;
  const maxSoundSec = chunks * chunkSec;
  if (views) {
    const framesEach = Math.max(1, Math.floor(Math.min(max_frames, budget.allowance.maxFrames) / views.length));
    return views.map((span, i) => ({
      span,
      kind: 'frames',
      maxFrames: Math.min(framesEach, Math.ceil(lengthOf(span) * VIEW_FRAMES_PER_SEC)),
      even: true,
      // A request holds one sound part.
      maxSoundSec: i === 0 ? maxSoundSec : 0,
      share: 0.6 / (views.length - i * 0.6),
    }));
  }
  if (whole) return [{ span: range, kind: 'frames', maxFrames: max_frames, maxSoundSec, share: 0.75 }];
  // Chapters, actions and sub-questions have each had their own look.
  const best = context.digests || moves.length > 0 || context.mode === 'multi_step' ? undefined : (await search())[0];
  if (!best) return [];
  const span = clampSpan(widen(best, Math.max(0, GLIMPSE_SEC - lengthOf(best)) / 2), range);
  return [{ span, kind: 'frames', maxFrames: Math.min(max_frames, GLIMPSE_FRAMES), maxSoundSec, share: 0.4 }];
}
