/** A failure that trying again cannot cure. Its message names the thing, the cause and the next step. */
export class SonicError extends Error {
  override readonly name: string = 'SonicError';
}

/** Would fail every run alike: a wrong key, a model server that is gone, a full disk. A batch stops at it. */
export class SetupError extends SonicError {
  override readonly name: string = 'SetupError';
}

/** The run or batch has spent what `limits.max_tokens` allows. Nothing may go on without the step that it stopped. */
export class BudgetError extends SonicError {
  override readonly name: string = 'BudgetError';
}

/** The user's file, question or setting is at fault. Commands exit 2. */
export class InputError extends SonicError {
  override readonly name: string = 'InputError';
}

/** The run, thread, batch or recording that the user named does not exist. */
export class NotFoundError extends InputError {
  override readonly name: string = 'NotFoundError';
}

/** The request is valid but no longer applies, such as a second review decision. */
export class ConflictError extends InputError {
  override readonly name: string = 'ConflictError';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a Node system error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

/** The innermost cause of a Temporal failure, which wraps ours once for each activity and workflow that it passed. */
export function causeOf(failure: unknown): { type: string; message: string } {
  let inner = failure as Error & { type?: unknown };
  while (typeof inner.type !== 'string' && inner.cause instanceof Error) inner = inner.cause;
  return { type: typeof inner.type === 'string' ? inner.type : inner.name, message: messageOf(inner) };
}

/** One of our errors again, after it has passed through Temporal or the store. */
export function errorFrom({ type, message }: { type: string; message: string }): SonicError {
  const Kind = [InputError, NotFoundError, ConflictError].find((kind) => kind.name === type) ?? SonicError;
  return new Kind(message);
}
