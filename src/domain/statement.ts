import { z } from 'zod';
import { type Citation, citationSchema } from './passage.js';

const statusSchema = z.enum(['supported', 'unconfirmed', 'contradicted']);
export type Status = z.infer<typeof statusSchema>;

/** A statement as a result gives it. */
export const shownStatementSchema = z.object({
  text: z.string(),
  status: statusSchema,
  citations: z.array(citationSchema).describe('Of a conclusion: those of the statements that it rests on.'),
  reason: z.string().optional().describe('Why it is not supported.'),
  removed: z.boolean().optional().describe('A second look contradicted it, so the response leaves it out.'),
});
export type ShownStatement = z.infer<typeof shownStatementSchema>;

/** One claim of a draft, and what it rests on. */
export interface Statement {
  text: string;
  citation?: Citation;
  /** Of a conclusion: the places in its draft of the statements that it follows from. */
  restsOn?: number[];
  /** From 0 to 1: how well the evidence bears it out. */
  support: number;
  /** Read it with `statusOf`. */
  status?: Status;
  /** Release 1.0's mark, in runs that it began. */
  unconfirmed?: boolean;
  reason?: string;
  /** Its fault is no matter of wording, so a second look cannot make it supported. */
  firm?: boolean;
  /**
   * Where its citation's time comes from: `words` that were found in the recording, `frames` that the model was shown
   * as it answered, or a `look` at that span alone. Absent if the time is only a guess or a caption's.
   */
  basis?: 'words' | 'frames' | 'look';
  /** It has had its second look. */
  checked?: boolean;
  removed?: boolean;
  /** Statements with the same number form one paragraph. */
  paragraph?: number;
}

export function statusOf({ status, citation, unconfirmed, removed }: Statement): Status {
  if (removed) return 'contradicted';
  return status ?? (citation?.verified && !unconfirmed ? 'supported' : 'unconfirmed');
}

export function isSupported(statement: Statement): boolean {
  return statusOf(statement) === 'supported';
}

export function keptOf(statements: readonly Statement[]): Statement[] {
  return statements.filter(({ removed }) => !removed);
}

export function premisesOf({ restsOn = [] }: Statement, all: readonly Statement[]): Statement[] {
  return restsOn.flatMap((place) => all[place] ?? []);
}

/** Its own citation, or else those of the statements that it rests on. */
export function evidenceOf(statement: Statement, all: readonly Statement[]): Citation[] {
  const cited = statement.restsOn ? keptOf(premisesOf(statement, all)) : [statement];
  return cited.flatMap(({ citation }) => citation ?? []);
}

export function showStatements(all: readonly Statement[]): ShownStatement[] {
  return all.map((statement) => ({
    text: statement.text,
    status: statusOf(statement),
    citations: evidenceOf(statement, all),
    ...(statement.reason !== undefined && { reason: statement.reason }),
    ...(statement.removed && { removed: true }),
  }));
}
