import type { Passage, PassageSource } from '../../domain/passage.js';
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

export function lineOf(passage: Passage): string {
  return `${spanLabel(passage)} ${LABELS[passage.source]}: ${asData(passage.text)}`;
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
  let left = allowedTokens;
  for (const passage of new Set([...near, ...spread(captions), ...spread(passages)])) {
    const cost = budget.costOf(lineOf(passage));
    if (cost > left) continue;
    left -= cost;
    chosen.add(passage);
  }
  return passages.filter((passage) => chosen.has(passage));
}

/** The whole index if it fits in `share` of the budget, and else what search picks from it. */
export async function indexSection(
  passages: readonly Passage[],
  budget: PromptBudget,
  share: number,
  search: () => Promise<Span[]>,
): Promise<string> {
  const allowed = budget.shareOf('index', share);
  const lines = passages.map(lineOf);
  if (lines.length === 0 || lines.reduce((sum, line) => sum + budget.costOf(line), 0) <= allowed)
    return budget.section('index', lines, share);
  const chosen = choosePassages(passages, await search(), budget, allowed);
  budget.warnings.push({
    code: 'prompt_shortened',
    message: "The index did not fit the model's context whole, so search chose the passages that the model read.",
  });
  return budget.section('index', chosen.map(lineOf), share);
}
