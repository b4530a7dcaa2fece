/** A failure that trying again cannot cure. Its message names the thing, the cause and the next step. */
export class SonicError extends Error {
  override readonly name: string = 'SonicError';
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
