import type { Library } from './library.js';
import type { Session } from './session.js';

export class Playback {
  constructor(
    readonly session: Session,
    readonly library: Library,
  ) {}
}
