import { z } from 'zod';
import { questionFields } from './request.js';

const MOST_NAMED = 5000;

/** Which recordings a question or a search is about: those of the collection and those named, or else all. */
export const scopeSchema = z.object({
  collection: z.string().trim().min(1).max(255).optional().describe("A collection's name."),
  recordings: z
    .array(z.string().min(1))
    .min(1)
    .max(MOST_NAMED)
    .optional()
    .describe('Library recordings, by name or id.'),
});
export type Scope = z.infer<typeof scopeSchema>;

export const scopeFields = {
  library: z.literal(true).optional().describe('Asks every recording in the library.'),
  ...scopeSchema.shape,
  every_recording: z.boolean().optional().describe('Questions each of them, whatever the wording of the question.'),
};

const { choices: _, ...libraryQuestionFields } = questionFields;

/** The input of the `askLibrary` workflow. */
export const libraryInputSchema = z.strictObject({ ...scopeFields, ...libraryQuestionFields });
export type LibraryInput = z.input<typeof libraryInputSchema>;
export type LibraryRequest = z.output<typeof libraryInputSchema>;

/** Whether an input that is not yet validated asks many recordings. */
export function asksLibrary(input: unknown): boolean {
  const { library, collection, recordings } = (input ?? {}) as Record<string, unknown>;
  return (library ?? collection ?? recordings) !== undefined;
}

/** What such an input is about. If that is malformed, the run fails when it validates its input. */
export function scopeOf(input: unknown): Scope | undefined {
  return asksLibrary(input) ? (scopeSchema.safeParse(input).data ?? {}) : undefined;
}

const named = { recording_id: z.string(), name: z.string() };

/** Which recordings stand behind an answer. It is the result's `recordings`. */
export const coverageSchema = z.object({
  method: z
    .enum(['best', 'every'])
    .describe('"best": all were searched, and the best matches questioned. "every": each was questioned.'),
  total: z.number().describe('How many the question was about.'),
  examined: z.number().describe('How many were questioned.'),
  answered: z.number().describe('How many of those held an answer.'),
  failed: z.number().describe('How many could not be examined.'),
  with_answer: z.array(z.object(named)).describe('Best first, 1,000 at most.'),
  not_examined: z.array(z.object({ ...named, reason: z.string() })).describe('Those that failed, 200 at most.'),
});
export type Coverage = z.infer<typeof coverageSchema>;
