import { z } from 'zod';
import type { Brief, Digest } from '../../domain/answer-context.js';
import type { Passage } from '../../domain/passage.js';
import type { Cost } from '../../domain/run.js';
import { oneLine } from '../../domain/text.js';
import { formatSpan, type Span } from '../../domain/time.js';
import type { Task } from '../../domain/work-context.js';
import { groundClaim } from '../citations/ground-claim.js';
import { outlineLocally } from '../local/outline.js';
import { inquire, orElse } from '../prompts/call-model.js';
import { footage } from '../prompts/footage.js';
import { lineOf, spanLabel } from '../prompts/index-text.js';
import { SYSTEM } from '../prompts/instructions.js';
import { asData, Room } from '../prompts/prompt-budget.js';
import { type Agent, hasCaptions, modelOf, passagesIn } from '../services.js';
import { reuse } from './summary-cache.js';

const REPLY_TOKENS = 768;
const CHAPTER_FRAMES = 16;

const digestSchema = z
  .object({ title: z.string().max(60), summary: z.string().max(350), quote: z.string().max(150) })
  .meta({ title: 'chapter' });

function instructionsFor(span: Span): string {
  return [
    `Summarise ${spanLabel(span)} of the recording, in the language spoken in it. Reply in JSON with a "title" of a few words,`,
    'a "summary" of two or three sentences with the names, numbers and decisions that matter,',
    'and a "quote": the exact words of its most telling sentence, or "".',
  ].join(' ');
}

/** Each passage belongs to the one span in which it starts, or to the first if it starts before them all. */
function startingIn(passages: readonly Passage[], span: Span, range: Span): Passage[] {
  return passages.filter(({ start }) => Math.max(start, range.start) >= span.start && start < span.end);
}

/** Chapters that tile the range, cut where the topic changes. Each is a list of pieces that fit the model's context. */
export async function divide(agent: Agent, brief: Brief, task: Task): Promise<Span[][]> {
  const { range } = brief.question;
  const passages = await passagesIn(agent, brief);
  const { chapters } = await outlineLocally(passages, range, agent.embedder, task);
  const room = new Room(await modelOf(agent).budget(REPLY_TOKENS, task));
  room.require(SYSTEM);
  room.require(instructionsFor(range));
  const allowed = room.shareOf('index', 0.9);

  return (chapters.length > 0 ? chapters : [range]).map(({ start, end }) => {
    const cuts = [start];
    let used = 0;
    for (const passage of startingIn(passages, { start, end }, range)) {
      const cost = room.costOf(lineOf(passage));
      if (used + cost > allowed && passage.start > (cuts.at(-1) ?? start)) {
        cuts.push(passage.start);
        used = 0;
      }
      used += cost;
    }
    return cuts.map((cut, i) => ({ start: cut, end: cuts[i + 1] ?? end }));
  });
}

/** Summarises a span from the index, or from the summaries of its `parts`. */
export async function summarize(
  agent: Agent,
  brief: Brief,
  span: Span,
  parts: Digest[] | undefined,
  task: Task,
): Promise<Cost & { digest: Digest }> {
  const passages = await passagesIn(agent, brief, span);
  const own = startingIn(passages, span, brief.question.range);
  const lines =
    parts?.map((part) => asData(`${spanLabel(part)} ${part.title}: ${part.summary} "${part.citation?.quote ?? ''}"`)) ??
    (own.length > 0 ? own : passages).map(lineOf);
  const watch = !parts && !hasCaptions(brief);
  const prompt = async (room: Room) => {
    const instructions = room.require(instructionsFor(span));
    const wish = { span, kind: 'frames', maxFrames: CHAPTER_FRAMES, share: 0.6 } as const;
    const media = watch ? await footage(brief.recording, wish, room, { ...task, limits: agent.settings.limits }) : [];
    return [...media, room.section('index', lines), instructions];
  };
  const ask = () =>
    inquire(
      modelOf(agent),
      { system: SYSTEM, parts: prompt, schema: digestSchema, maxTokens: REPLY_TOKENS, span },
      task,
    );
  const summarizing = reuse(agent, brief, [span, lines, watch], digestSchema, ask, task).then(({ value, cost }) => {
    const { citation } = groundClaim(
      { ...span, text: value.summary, quote: value.quote },
      { recording: brief.recording, passages },
    ).statement;
    const digest = {
      ...span,
      title: oneLine(value.title),
      summary: oneLine(value.summary),
      citation: citation?.verified ? citation : undefined,
    };
    return { ...cost, digest };
  });
  return orElse<Cost & { digest: Digest }>(`${formatSpan(span)} could not be summarised`, summarizing, () => ({
    digest: { ...span, title: 'Not summarised', summary: 'The model failed on this part.' },
  }));
}
