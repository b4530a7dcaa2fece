import { createInterface } from 'node:readline/promises';
import type { Decision, Hold } from '../../client/index.js';
import { renderHold } from './render.js';

/** One line from the person at the terminal. Undefined if they end the input. */
export async function promptLine(question: string): Promise<string | undefined> {
  const reader = createInterface({ input: process.stdin, output: process.stderr });
  reader.on('SIGINT', () => process.kill(process.pid, 'SIGINT'));
  const closed = new Promise<undefined>((resolve) => reader.once('close', () => resolve(undefined)));
  const line = new Promise<string>((resolve) => reader.once('line', resolve));
  reader.setPrompt(question);
  reader.prompt();
  return Promise.race([line, closed]).finally(() => reader.close());
}

/** Undefined if the person leaves it for later. */
export async function promptDecision(hold: Hold): Promise<Decision | undefined> {
  const { round } = hold;
  const text = async (question: string): Promise<string | undefined> =>
    (await promptLine(question))?.trim() || undefined;
  console.error(`\n${renderHold(hold, process.stderr)}\n`);
  if (hold.kind === 'question') {
    const response = await text('Your reply (empty for later): ');
    return response ? { decision: 'reply', response, round } : undefined;
  }
  for (;;) {
    const choice = ((await promptLine('[a]pprove, [e]dit, [r]eject or [l]ater? ')) ?? 'l').trim().toLowerCase()[0];
    if (choice === 'l') return undefined;
    if (choice === 'a') return { decision: 'approve', round };
    const response = choice === 'e' && (await text('The answer, as it should read: '));
    if (response) return { decision: 'edit', response, round };
    const comment = choice === 'r' && (await text('What is wrong with it? '));
    if (comment) return { decision: 'reject', comment, round };
  }
}
