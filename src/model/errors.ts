import { SonicError } from '../domain/errors.js';
import { NO_USAGE, type Usage } from '../domain/usage.js';

/** This one request cannot succeed, though others may. Callers report its window or step as unread and go on. */
export class RequestFailedError extends SonicError {
  override readonly name: string = 'RequestFailedError';

  constructor(
    message: string,
    readonly usage: Usage = NO_USAGE,
  ) {
    super(message);
  }
}
