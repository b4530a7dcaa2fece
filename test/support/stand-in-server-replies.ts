import { readFileSync } from 'node:fs';

/** A raw HTTP reply. */
export class Replay {
  constructor(
    readonly status: number,
    readonly body: string,
    readonly headers: Record<string, string> = {},
  ) {}

  /** The same reply with other figures in it. */
  with(...changes: [recorded: string | number, actual: string | number][]) {
    const actuals = new Map(changes.map(([recorded, actual]) => [String(recorded), String(actual)]));
    const body = this.body.replace(new RegExp([...actuals.keys()].join('|'), 'g'), (found) => actuals.get(found)!);
    return new Replay(this.status, body, this.headers);
  }
}

/** What a real vLLM answered, by its file name in test/tiny-omni/replies. */
export function replay(name: string) {
  const recorded = readFileSync(new URL(`../tiny-omni/replies/${name}.txt`, import.meta.url), 'utf8');
  const body = recorded.slice(recorded.indexOf('\n\n') + 2).replace(/^\[\d+ events left out\]\n\n/m, '');
  const type = body.startsWith('data:') ? 'text/event-stream' : 'application/json';
  return new Replay(Number(/^HTTP (\d+)/.exec(recorded)![1]), body, { 'content-type': type });
}

/** An error in OpenAI's shape. */
export function errorReply(status: number, message: string, more = {}, headers = {}) {
  return new Replay(status, JSON.stringify({ error: { message, ...more } }), {
    'content-type': 'application/json',
    ...headers,
  });
}
