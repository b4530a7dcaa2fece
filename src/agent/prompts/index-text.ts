import { isSpoken, type Passage, type PassageSource } from '../../domain/passage.js';
import type { Statement } from '../../domain/statement.js';
import { overlaps, type Span, widen } from '../../domain/time.js';
import { asData, type PromptBudget } from './prompt-budget.js';

const LABELS: Record<PassageSource, string> = {
  speech: 'Speech',
  screen_text: 'Screen',
  subtitles: 'Subtitle',
  caption: 'Scene',
};
const CONTEXT_SEC = 10;

export function spanLabel({ start, end }: Span): string {
  return `[${Math.floor(start)}s - ${Math.max(Math.floor(start) + 1, Math.round(end))}s]`;
}

/**
 * The speaker has a line of its own, so that all that follows the label is the recording's words. It is left out for
 * `speaking`, who was named last, since a name can be longer than the line.
 */
export function lineOf(passage: Passage, speaking?: string): string {
  const named = isSpoken(passage) && passage.speaker !== speaking;
  const speaker = named ? `${asData(passage.speaker ?? 'Someone')} says\n` : '';
  return `${speaker}${spanLabel(passage)} ${LABELS[passage.source]}: ${asData(passage.text)}`;
}

/** For each passage, the last one before it that is spoken. */
function spokenBefore(passages: readonly Passage[]): Map<Passage, Passage | undefined> {
  let last: Passage | undefined;
  return new Map(
    passages.map((passage) => {
      const before = last;
      if (isSpoken(passage)) last = passage;
      return [passage, before];
    }),
  );
}

export function linesOf(passages: readonly Passage[]): string[] {
  const before = spokenBefore(passages);
  return passages.map((passage) => lineOf(passage, before.get(passage)?.speaker));
}

/** The order 0, ½, ¼, ¾…, in which any first few are spread over the whole list. */
function spread<T>(items: readonly T[]): T[] {
  const rank = (i: number): number => (i === 0 ? Number.MAX_SAFE_INTEGER : i & -i);
  return [...items.entries()].sort(([a], [b]) => rank(b) - rank(a) || a - b).map(([, item]) => item);
}

/**
 * As many passages as fit, in time order: first those around the `wanted` spans, best span first, then captions from
 * all over, then the rest.
 */
export function choosePassages(
  passages: readonly Passage[],
  wanted: readonly Span[],
  budget: PromptBudget,
  allowedTokens: number,
): Passage[] {
  const near = wanted.flatMap((span) => passages.filter((passage) => overlaps(passage, widen(span, CONTEXT_SEC))));
  const captions = passages.filter(({ source }) => source === 'caption');
  const chosen = new Set<Passage>();
  const before = spokenBefore(passages);
  // It is not known yet whose line a passage will follow, unless that line is chosen already.
  const another = passages.some(({ speaker }) => speaker !== undefined) ? '' : undefined;
  let left = allowedTokens;
  for (const passage of new Set([...near, ...spread(captions), ...spread(passages)])) {
    const previous = before.get(passage);
    const cost = budget.costOf(lineOf(passage, previous && chosen.has(previous) ? previous.speaker : another));
    if (cost > left) continue;
    left -= cost;
    chosen.add(passage);
  }
  return passages.filter((passage) => chosen.has(passage));
}

const PARTIAL_NOTE = 'The index above is only the part that a search chose. Much else is said and shown.';

export function indexFits(passages: readonly Passage[], budget: PromptBudget, share: number): boolean {
  return linesOf(passages).reduce((sum, line) => sum + budget.costOf(line), 0) <= budget.shareOf('index', share);
}

/** The whole index if it fits in `share` of the budget, and else what search picks from it. */
export async function indexSection(
  passages: readonly Passage[],
  budget: PromptBudget,
  share: number,
  search: () => Promise<Span[]>,
): Promise<string> {
  if (passages.length === 0 || indexFits(passages, budget, share)) {
    budget.noteExamined({ words: 1, captions: 1 });
    return budget.section('index', linesOf(passages), share);
  }
  const allowed = budget.shareOf('index', share) - budget.costOf(PARTIAL_NOTE);
  const chosen = choosePassages(passages, await search(), budget, allowed);
  const shareRead = (captions: boolean): number => {
    const count = (some: readonly Passage[]): number =>
      some.filter(({ source }) => (source === 'caption') === captions).length;
    return count(passages) === 0 ? 1 : count(chosen) / count(passages);
  };
  budget.noteExamined({ words: shareRead(false), captions: shareRead(true) });
  budget.warnings.push({
    code: 'prompt_shortened',
    message: "The index did not fit the model's context whole, so search chose the passages that the model read.",
  });
  const section = budget.section('index', linesOf(chosen), share);
  if (budget.leftTokens < budget.costOf(PARTIAL_NOTE)) return section;
  budget.leftTokens -= budget.costOf(PARTIAL_NOTE);
  return `${section}${PARTIAL_NOTE}\n`;
}

/** A checked statement with its place: its time, or among several recordings its recording and speaker. */
export function factLine({ text, citation }: Statement): string {
  if (citation?.name === undefined) return `${citation ? spanLabel(citation) : ''} ${text}`;
  return `In "${citation.name}"${citation.speaker ? `, from ${citation.speaker}` : ''}: ${text}`;
}
