import { z } from 'zod';

export const engineSchema = z.enum(['server', 'embedded', 'local']);
export type EngineName = z.infer<typeof engineSchema>;

/** What an engine can do besides giving an answer. These decide which steps a workflow takes. */
export interface Abilities {
  /** Reasons in a loop, and splits a question into sub-questions. */
  reason: boolean;
  /** Looks at a span's frames and sound again. */
  look: boolean;
  /** Summarises chapters before it answers a request for a summary. */
  summarize: boolean;
  /** Writes in its own words, and so can improve a draft. */
  write: boolean;
}

const WITH_MODEL: Abilities = { reason: true, look: true, summarize: true, write: true };

export const ENGINE_ABILITIES: Record<EngineName, Abilities> = {
  server: WITH_MODEL,
  embedded: WITH_MODEL,
  local: { reason: false, look: false, summarize: false, write: false },
};

/** A plan records its engine's abilities, so that a run keeps them through an upgrade. Release 1.0's name the engine alone. */
export function abilitiesOf(plan: { engine: EngineName; abilities?: Abilities }): Abilities {
  return plan.abilities ?? ENGINE_ABILITIES[plan.engine];
}
