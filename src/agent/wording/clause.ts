/** A word of a sentence, with its place in it. */
export interface Term {
  word: string;
  /** `content` and `number` state facts. `general` words may, but an answer is free to add them. */
  kind: 'content' | 'number' | 'general' | 'grammar';
  clause: Clause;
  /** A negation applies to it. */
  negated: boolean;
  /** It is written as a name. */
  capital: boolean;
  /** It says who spoke, as in "the chair said". */
  attribution: boolean;
}

export interface Clause {
  terms: Term[];
  negated: boolean;
  /** It follows "and" or a comma, and so may be one more item of a list. */
  joined?: boolean;
  /** It lies in a question to which the text gives no reply. */
  asked?: boolean;
}
