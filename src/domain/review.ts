import { z } from 'zod';
import { citationSchema } from './passage.js';
import { shownStatementSchema } from './statement.js';

const text = z.string().trim().min(1, 'must not be empty').max(20_000);
const decider = {
  by: z.string().trim().min(1).max(200).optional(),
  round: z.int().optional().describe("The hold's round. A decision about an earlier draft is refused."),
};

/** What a person sends to a waiting run. */
export const decisionSchema = z.discriminatedUnion('decision', [
  z.strictObject({ decision: z.literal('approve'), comment: text.optional(), ...decider }),
  z.strictObject({ decision: z.literal('edit'), response: text, comment: text.optional(), ...decider }),
  z.strictObject({ decision: z.literal('reject'), comment: text, ...decider }),
  z.strictObject({ decision: z.literal('reply'), response: text, ...decider }),
]);
export type Decision = z.infer<typeof decisionSchema>;

/** What a waiting run shows: a draft to judge, or the agent's own question. */
export const holdSchema = z.object({
  kind: z.enum(['draft', 'question']),
  round: z.number(),
  reason: z.string(),
  since: z.string(),
  expires_at: z.string().optional(),
  question: z.string().optional(),
  draft: z
    .object({
      answered: z.boolean(),
      response: z.string(),
      statements: z.array(shownStatementSchema).optional(),
      citations: z.array(citationSchema),
      confidence: z.number(),
    })
    .optional(),
});
export type Hold = z.infer<typeof holdSchema>;

const verdictSchema = z.object({
  decision: z.enum(['approved', 'edited', 'rejected', 'replied', 'unreviewed']),
  by: z.string().nullable(),
  at: z.string(),
  comment: z.string().optional(),
  response: z.string().optional(),
});
export type Verdict = z.infer<typeof verdictSchema>;

/** The last verdict, with those before it. `draft` is the text that an edit replaced. */
export const reviewSchema = verdictSchema.extend({ history: z.array(verdictSchema), draft: z.string().optional() });
export type Review = z.infer<typeof reviewSchema>;

export function describeVerdict(verdict: Verdict): string {
  if (verdict.decision === 'unreviewed') return `its review timed out at ${verdict.at}`;
  return `it was already ${verdict.decision}${verdict.by ? ` by ${verdict.by}` : ''} at ${verdict.at}`;
}
