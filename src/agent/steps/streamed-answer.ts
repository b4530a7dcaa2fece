import { parse as parsePartialJson } from 'partial-json';
import { z } from 'zod';
import { printable } from '../../domain/text.js';
import { openBracketsIn } from '../../model/reply.js';
import { withoutThinking } from '../../model/thinking.js';
import type { Runs } from '../../store/runs.js';

const statementsSchema = z.object({ statements: z.array(z.object({ text: z.string() }).catch({ text: '' })) });

/** The statements' text in a JSON reply that may stop anywhere. */
export function textSoFar(reply: string): string {
  const answer = withoutThinking(reply, true);
  const start = answer.indexOf('{');
  if (start === -1 || openBracketsIn(answer.slice(start)) === undefined) return '';
  // JSON allows no raw line break inside a string, but some servers let one through.
  const parsed = statementsSchema.safeParse(parsePartialJson(answer.slice(start).replace(/\p{Cc}/gu, ' ')));
  return printable((parsed.data?.statements ?? []).flatMap(({ text }) => text || []).join(' '));
}

/** Passes an answer to the user while it is written, one write at a time. */
export class StreamedAnswer {
  private reply = '';
  private written = '';
  private writing: Promise<void> = Promise.resolve();
  private failure?: unknown;

  constructor(
    private readonly runs: Runs,
    private readonly runId: string,
  ) {}

  readonly show = (replySoFar: string): void => {
    // A retry starts from nothing. The last attempt's text stays until there is new text.
    if (replySoFar === '') return;
    this.reply = replySoFar;
    this.writing = this.writing
      .then(() => this.write())
      .catch((error: unknown) => {
        this.failure = error;
      });
  };

  async finish(): Promise<void> {
    await this.writing;
    if (this.failure) throw this.failure;
  }

  private async write(): Promise<void> {
    const text = textSoFar(this.reply);
    if (text === '' || text === this.written) return;
    this.written = text;
    await this.runs.writeStream(this.runId, text);
  }
}
