import { overlaps } from '../../domain/time.js';
import { keywordsOf } from '../../domain/words.js';
import type { Hit } from '../../search/rank.js';

/** How clearly a passage must say a choice, on the scale of a hit's score. */
const MIN_SAYS = 0.35;
/** A runner-up with more than this share of the best choice's support leaves the question open. */
const TIE_SHARE = 0.93;

export interface PickedChoice {
  choice: number;
  /** The passage that is about the question and says the choice. */
  hit: Hit;
  /** From 0, as good as the next choice, to 1, the only one with any support. */
  lead: number;
}

/** The choice that the passages about the question say most clearly, if one stands out. */
export async function pickChoice(
  choices: string[],
  evidence: Hit[],
  find: (query: string) => Promise<Hit[]>,
): Promise<PickedChoice | undefined> {
  const keywords = choices.map((choice) => [...new Set(keywordsOf(choice))]);
  const supports: { choice: number; hit: Hit; says: number; support: number }[] = [];
  for (const [choice, text] of choices.entries()) {
    // A word that all choices have tells none of them apart.
    const own = (keywords[choice] ?? []).filter(
      (word) => choices.length === 1 || !keywords.every((other) => other.includes(word)),
    );
    const places = await find(text);
    for (const hit of evidence) {
      const said = new Set(keywordsOf(hit.text));
      const worded = own.filter((word) => said.has(word)).length / own.length || 0;
      const there = places.filter((place) => place.source === hit.source && overlaps(place, hit));
      // To an embedding all numbers are alike.
      const wrongNumber = own.some((word) => /^\d/.test(word) && !said.has(word));
      const meant = wrongNumber ? 0 : Math.max(0, ...there.map((place) => place.similarity));
      const says = meant + 0.6 * worded;
      supports.push({ choice, hit, says, support: says * hit.score ** 2 });
    }
  }
  const [best] = supports.sort((a, b) => b.support - a.support);
  if (!best || best.says < MIN_SAYS) return undefined;
  const share = (supports.find(({ choice }) => choice !== best.choice)?.support ?? 0) / best.support;
  return share > TIE_SHARE ? undefined : { choice: best.choice, hit: best.hit, lead: 1 - share };
}
