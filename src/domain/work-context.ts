/** What a slow step is waiting for, in words for the user. `done` and `total` share any one unit. */
export interface Notice {
  text: string;
  done?: number;
  total?: number;
}

/** Passed to all slow work, so that it can be stopped and can say why it is slow. */
export interface WorkContext {
  signal?: AbortSignal;
  /** `undefined` clears the notice. */
  notify?(notice: Notice | undefined): void;
  /** Tells the activity's heartbeat that the work has moved on. */
  advanced?(): void;
  /** Begins a wait as `boundedWait` does, and gives the function that ends it. */
  excuse?(what?: string): () => void;
  /** Batch work, which yields to interactive questions. */
  background?: boolean;
  /** The work is only being priced, so no model may be sent a chat request, not even to find out what it takes. */
  dryRun?: boolean;
  spending?(): Promise<Spending>;
}

/**
 * Awaits a turn behind other work, or something with a time limit of its own, so that the activity is not taken for
 * stalled meanwhile. `what` completes "Waiting for", and is shown if the wait is long.
 */
export async function boundedWait<T>(work: WorkContext, wait: Promise<T>, what?: string): Promise<T> {
  const end = work.excuse?.(what);
  try {
    return await wait;
  } finally {
    end?.();
  }
}

/**
 * Waits until a budget has room for one request to a model, or throws. Whatever becomes of the request, the function
 * that it gives must be told the tokens that were spent.
 */
export type Admit = (size: {
  promptTokens: number;
  replyTokens: number;
}) => Promise<(spentTokens: number) => Promise<void>>;

/** How a run pays for its model calls. Without a budget it has neither part. */
export interface Spending {
  admit?: Admit;
  /** What this attempt and earlier ones have paid for, by a hash of the prompt. */
  replies?: { read(key: string): Promise<unknown>; write(key: string, reply: unknown): Promise<void> };
}

/** In every activity's input. */
export interface Caller {
  runId: string;
  background?: boolean;
}
