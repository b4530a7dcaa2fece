/** A server with no reasoning parser leaves the thinking in the reply. Some templates open the tag themselves. */
export function withoutThinking(text: string, thinks: boolean): string {
  const opened = text.trimStart().startsWith('<think>');
  const end = text.indexOf('</think>');
  if (end === -1) return opened ? '' : text;
  return opened || thinks ? text.slice(end + '</think>'.length) : text;
}
