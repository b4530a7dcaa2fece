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
  /** Batch work, which yields to interactive questions. */
  background?: boolean;
}

/** In every activity's input. */
export interface Caller {
  runId: string;
  background?: boolean;
}
