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

/** For summaries in the Temporal UI, which shows them as Markdown and allows 400 bytes. */
export function asMarkdown(text: string, maxChars = 60): string {
  return asLabel(text, maxChars).replace(/[\\`*_[\]<>&|~#]/g, '\\$&');
}

export function letterOf(choiceIndex: number): string {
  return String.fromCharCode(65 + choiceIndex);
}
