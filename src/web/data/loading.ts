import { useCallback, useEffect, useRef, useState } from 'preact/hooks';
import { messageOf } from '../../domain/errors.js';

export interface Loaded<T> {
  data?: T;
  error?: string;
  reload(): Promise<void>;
}

/**
 * Loads when `key` changes, and not at all while it is undefined. `everyMs` may choose, from the data, when to load
 * again. The last data stays while that happens, and if it fails.
 */
export function useLoad<T>(
  key: string | undefined,
  load: (key: string) => Promise<T>,
  everyMs?: (data: T | undefined, failed: boolean) => number | undefined,
): Loaded<T> {
  const [state, setState] = useState<{ key?: string; data?: T; error?: string }>({});
  const latest = useRef({ load, everyMs, reload: async () => {} });
  Object.assign(latest.current, { load, everyMs });
  useEffect(() => {
    if (key === undefined) return;
    let [round, timer] = [0, 0];
    let data: T | undefined;
    const run = async (): Promise<void> => {
      clearTimeout(timer);
      const own = ++round;
      const [outcome] = await Promise.allSettled([latest.current.load(key)]);
      if (own !== round) return;
      if (outcome.status === 'fulfilled') data = outcome.value;
      setState({ key, data, error: outcome.status === 'rejected' ? messageOf(outcome.reason) : undefined });
      const waitMs = latest.current.everyMs?.(data, outcome.status === 'rejected');
      const runIfShown = (): void => {
        if (document.hidden) timer = setTimeout(runIfShown, 1000);
        else void run();
      };
      if (waitMs !== undefined) timer = setTimeout(runIfShown, waitMs);
    };
    latest.current.reload = run;
    void run();
    return () => {
      round = -1;
      setState({});
      latest.current.reload = async () => {};
      clearTimeout(timer);
    };
  }, [key]);
  const reload = useCallback(() => latest.current.reload(), []);
  return { ...(state.key === key && state), reload };
}

export interface Action {
  busy: boolean;
  error?: string;
  run(work: () => Promise<unknown>): Promise<void>;
}

/** Something that a button does: it cannot be begun twice, and its failure is kept to be shown. */
export function useAction(): Action {
  const [state, setState] = useState<{ busy: boolean; error?: string }>({ busy: false });
  const busy = useRef(false);
  const run = async (work: () => Promise<unknown>): Promise<void> => {
    if (busy.current) return;
    busy.current = true;
    setState({ busy: true });
    const [outcome] = await Promise.allSettled([work()]);
    busy.current = false;
    setState({ busy: false, error: outcome.status === 'rejected' ? messageOf(outcome.reason) : undefined });
  };
  return { ...state, run };
}
