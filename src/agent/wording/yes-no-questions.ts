import type { Clause } from './clause.js';

/** A question that "yes" or "no" answers. "Can I remind you that…?" is a polite way to say something. */
const OPENING =
  /^(?:(?:so|and|but|uh|um) )*(?:is|are|was|were|do|does|did|have|has|will|would|should|could(?! (?:i|you) ))\b(?! not)/;

/** Follows the English yes-or-no questions in a text, since the reply to one decides what its words state. */
export class YesNoQuestions {
  private open: Clause[] = [];

  /** Call it at each sentence's end. */
  endSentence(clauses: readonly Clause[], words: readonly string[], mark: string): void {
    if (words.length === 0) return;
    for (const clause of this.open) clause.asked = false;
    this.open = mark === '?' && OPENING.test(words.join(' ')) ? [...clauses] : [];
    for (const clause of this.open) clause.asked = true;
  }

  /** "No", or "we will not", negates what was just asked. */
  deny(): void {
    for (const clause of this.open) {
      clause.negated = true;
      for (const term of clause.terms) term.negated = true;
    }
  }
}
