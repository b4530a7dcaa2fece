import { useEffect, useRef } from 'preact/hooks';
import type { z } from 'zod';
import type { askSchema } from '../../http/api/schemas.js';
import { call, path } from '../data/api.js';

/** People may leave a page and come back while a question is on its way, so the news goes to whatever is shown then. */
const listeners = new Set<() => void>();

/** `crypto.randomUUID` is missing on a plain-HTTP address. */
export function newThreadId(): string {
  return [...crypto.getRandomValues(new Uint8Array(8))].map((byte) => byte.toString(16).padStart(2, '0')).join('');
}

/** Starts a run, and forgets the draft that was kept of its question. */
export async function sendQuestion(question: z.input<typeof askSchema>, draftKey: string): Promise<void> {
  await call(path`runs`, 'POST', { ...question, stream: true });
  if (sessionStorage.getItem(draftKey) === question.query) sessionStorage.removeItem(draftKey);
  for (const listener of listeners) listener();
}

export function useSent(onSent: () => void): void {
  const latest = useRef(onSent);
  latest.current = onSent;
  useEffect(() => {
    const listener = (): void => latest.current();
    listeners.add(listener);
    return () => void listeners.delete(listener);
  }, []);
}
