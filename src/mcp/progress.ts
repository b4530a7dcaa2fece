import type { RequestHandlerExtra } from '@modelcontextprotocol/sdk/shared/protocol.js';
import type { ServerNotification, ServerRequest } from '@modelcontextprotocol/sdk/types.js';
import type { RunEvent, WaitOptions } from '../client/index.js';
import { SO_FAR_NOTE } from '../domain/so-far-note.js';

export type ToolCall = RequestHandlerExtra<ServerRequest, ServerNotification>;

/** Clients give up on a call that is silent for a minute. */
const REPEAT_MS = 10_000;

function wordsFor(event: RunEvent): string | undefined {
  if (event.type === 'step') return event.step.summary;
  if (event.type !== 'progress') return undefined;
  const { text, done, total } = event.progress;
  const doing = done !== undefined && total ? `${text}: ${Math.floor((100 * done) / total)}%` : text;
  return event.answer_so_far ? [doing, SO_FAR_NOTE, event.answer_so_far.response].join('\n') : doing;
}

/** Does slow work, and tells the caller how it goes. A call that is cancelled stops the waiting, not the run. */
export async function withProgress<T>(call: ToolCall, work: (options: WaitOptions) => Promise<T>): Promise<T> {
  const progressToken = call._meta?.progressToken;
  if (progressToken === undefined) return work({ signal: call.signal });
  let [message, progress] = ['Starting', 0];
  const report = (): void => {
    // The protocol wants a number that rises, and a run's steps are not known in advance: this counts the reports.
    const params = { progressToken, progress: ++progress, message };
    call
      .sendNotification({ method: 'notifications/progress', params })
      .catch((error: unknown) => console.error(`Progress could not be sent: ${error}`));
  };
  const onEvent = (event: RunEvent): void => {
    const words = wordsFor(event);
    if (words === undefined || words === message) return;
    message = words;
    report();
  };
  const timer = setInterval(report, REPEAT_MS);
  report();
  return work({ signal: call.signal, onEvent }).finally(() => clearInterval(timer));
}
