import type { Completion } from './completion.js';
import type { Traits } from './traits.js';

const [OPEN, CLOSE] = ['<think>', '</think>'];

/** A server with no reasoning parser leaves the thinking in the reply. Some templates open the tag themselves. */
export function withoutThinking(text: string, opensThinking: boolean): string {
  const opened = text.trimStart().startsWith(OPEN);
  const end = text.indexOf(CLOSE);
  if (end === -1) return opened ? '' : text;
  return opened || opensThinking ? text.slice(end + CLOSE.length) : text;
}

/** What a reply shows of how the model thinks, if it does. */
export function thinkingShownBy({ text, thoughtApart }: Completion): Traits | undefined {
  if (thoughtApart || text.trimStart().startsWith(OPEN)) return { thinks: true };
  // Only on a line of its own, since a reply may quote the tag from a recording.
  return /^<\/think>$/m.test(text) && !text.includes(OPEN) ? { thinks: true, opensThinking: true } : undefined;
}

/** What the model said after it had thought. Nothing, if it was cut off before it got there. */
export function answerIn({ text, cutOff, thoughtApart }: Completion, { opensThinking = false }: Traits): string {
  const stillThinking = opensThinking && cutOff && !thoughtApart && !text.includes(CLOSE);
  return stillThinking ? '' : withoutThinking(text, opensThinking);
}
