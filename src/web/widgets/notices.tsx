import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { messageOf } from '../../domain/errors.js';
import { IconButton } from './icons.js';
import { Problem } from './states.js';

const SHOWN_MS = 3000;

interface Message {
  text: string;
  state: 'working' | 'done' | 'failed';
}

let show: (message: Message) => void = () => {};

/** Does something that leaves no trace on the page, such as a copy or a download, and tells how it went. */
export async function announce(texts: { working?: string; done: string }, work: () => Promise<unknown>): Promise<void> {
  if (texts.working) show({ text: texts.working, state: 'working' });
  try {
    await work();
    show({ text: texts.done, state: 'done' });
  } catch (error) {
    show({ text: messageOf(error), state: 'failed' });
  }
}

/** Where announcements appear. A failure stays until it is dismissed. */
export function Notices(): JSX.Element {
  const [message, setMessage] = useState<Message>();
  show = setMessage;
  useEffect(() => {
    if (message?.state !== 'done') return;
    const timer = setTimeout(() => setMessage(undefined), SHOWN_MS);
    return () => clearTimeout(timer);
  }, [message]);
  return (
    <div class="notices">
      <div role="status">
        {message && message.state !== 'failed' && (
          <p class="notice">
            {message.state === 'working' && <span class="spinner" />}
            {message.text}
          </p>
        )}
      </div>
      {message?.state === 'failed' && (
        <div class="failure">
          <Problem text={message.text} />
          <IconButton name="close" label="Dismiss" onClick={() => setMessage(undefined)} />
        </div>
      )}
    </div>
  );
}
