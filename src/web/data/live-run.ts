import { useEffect, useState } from 'preact/hooks';
import type { Notice } from '../../domain/work-context.js';
import type { RunView, StreamEvent } from '../../http/api/schemas.js';
import { call, path } from './api.js';
import { useLoad } from './loading.js';

export interface LiveRun extends RunView {
  progress?: Notice;
  /** The draft, while it is being written. */
  text?: string;
}

/** A browser opens six connections to a host. Runs beyond these are polled, so that the player always gets one. */
const MAX_STREAMS = 3;
const POLL_MS = 2000;
let streams = 0;

function withEvent(run: LiveRun, event: StreamEvent): LiveRun {
  switch (event.type) {
    case 'step': {
      const others = run.steps.filter(({ number }) => number !== event.step.number);
      return { ...run, steps: [...others, event.step].sort((a, b) => a.number - b.number) };
    }
    case 'progress':
      return { ...run, progress: event.progress, answer_so_far: event.answer_so_far };
    case 'text':
      return { ...run, text: event.text };
    case 'waiting':
      return { ...run, state: 'waiting', hold: event.hold, progress: undefined, text: undefined };
    case 'ended':
      return { ...event.status, ui_url: run.ui_url };
    case 'lost':
      return { ...run, progress: { text: event.detail } };
  }
}

function useShown(): boolean {
  const [shown, setShown] = useState(!document.hidden);
  useEffect(() => {
    const update = (): void => setShown(!document.hidden);
    document.addEventListener('visibilitychange', update);
    return () => document.removeEventListener('visibilitychange', update);
  }, []);
  return shown;
}

/** A run, kept up to date until it ends. `refresh` is for after a decision, which the run's stream does not report. */
export function useLiveRun(first: LiveRun): { run: LiveRun; refresh(): void } {
  const [run, setRun] = useState(first);
  const [streaming, setStreaming] = useState(false);
  const url = path`runs/${first.run_id}`;
  const follows = useShown() && run.state === 'running';

  useEffect(() => {
    if (!follows || streams >= MAX_STREAMS) return;
    streams++;
    setStreaming(true);
    const source = new EventSource(`${url}/events`);
    source.onmessage = ({ data }) => setRun((known) => withEvent(known, JSON.parse(data)));
    source.onerror = () => {
      const lost = { type: 'lost', detail: 'Reconnecting to the server' } as const;
      setRun((known) => (known.state === 'running' ? withEvent(known, lost) : known));
      // The browser tries again by itself, unless it was refused.
      if (source.readyState === EventSource.CLOSED) setStreaming(false);
    };
    return () => {
      streams--;
      setStreaming(false);
      source.close();
    };
  }, [follows, url]);

  const polls = run.state === 'waiting' || (run.state === 'running' && !streaming);
  const { data: polled, reload } = useLoad(polls ? url : undefined, call<RunView>, () => POLL_MS);
  useEffect(() => {
    if (polled) setRun(polled);
  }, [polled]);
  return { run, refresh: reload };
}
