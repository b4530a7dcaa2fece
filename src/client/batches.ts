import type { Session } from './session.js';

export class Batches {
  constructor(readonly session: Session) {}
}
