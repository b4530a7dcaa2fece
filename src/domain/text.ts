export function shorten(text: string, maxChars: number): string {
  if (text.length <= maxChars) return text;
  return `${text
    .slice(0, Math.max(0, maxChars - 1))
    .replace(/[\uD800-\uDBFF]$/, '')
    .trimEnd()}…`;
}

/** Without the characters that steer a terminal or reorder what it shows. Line breaks and tabs stay. */
export function printable(text: string): string {
  return text.replace(/\r\n?/g, '\n').replace(/(?![\n\t])[\p{Cc}\u202A-\u202E\u2066-\u2069]/gu, '');
}

export function oneLine(text: string): string {
  return printable(text).replace(/\s+/g, ' ').trim();
}

/** A user's text as part of a step's summary. */
export function asLabel(text: string, maxChars = 60): string {
  return shorten(oneLine(text), maxChars);
}

/** For a workflow's details in the Temporal UI, which are Markdown. */
export function asMarkdown(text: string, maxChars = 60): string {
  return escapeMarkdown(asLabel(text, maxChars));
}

/** For text within a line. In a bare web address, escapes would show, so it is kept from becoming a link. */
export function escapeMarkdown(text: string): string {
  return text.replace(/[\\`*_[\]<>&|~#]|:(?=\/\/)|(?<=www)\./gi, '\\$&');
}

const SUMMARY_CHARS = 122;
/** Temporal allows 400, with the payload's wrapping. */
const SUMMARY_BYTES = 370;
const WORD_JOINER = '\u2060';
const LOOK_ALIKES = { '*': '∗', '~': '∼', '`': 'ˋ' };
/** The starts of a heading, quote, list or definition; then of a link, tag, entity or escape. */
const OPENINGS = /^(?=[#>+*[-]|\d+[.)] )|\](?=\()|<(?=\S)|&(?=#?\w+;)|\\(?=[^\p{L}\p{N}])/gu;
/** Within a word, underscores mean nothing. */
const OUTER_UNDERSCORES = /(?<![\p{L}\p{N}_])_+|_+(?![\p{L}\p{N}_])/gu;

/**
 * A whole summary for the Temporal UI, which shows it as plain text in the timeline and as Markdown elsewhere. So nothing
 * is escaped: an invisible character breaks up what would be markup, and marks that would pair up become look-alikes.
 */
export function asSummary(text: string): string {
  for (let maxChars = SUMMARY_CHARS; ; maxChars -= 10) {
    let summary = asLabel(text, maxChars)
      .replace(OPENINGS, `$&${WORD_JOINER}`)
      .replace(OUTER_UNDERSCORES, `${WORD_JOINER}$&${WORD_JOINER}`);
    for (const [mark, lookAlike] of Object.entries(LOOK_ALIKES))
      if (summary.indexOf(mark) !== summary.lastIndexOf(mark)) summary = summary.replaceAll(mark, lookAlike);
    if (new TextEncoder().encode(JSON.stringify(summary)).length <= SUMMARY_BYTES) return summary;
  }
}

export function letterOf(choiceIndex: number): string {
  return String.fromCharCode(65 + choiceIndex);
}
