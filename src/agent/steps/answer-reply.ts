import { z } from 'zod';
import type { AnswerContext, DraftTurn } from '../../domain/answer-context.js';
import { shapes } from '../../domain/draft.js';
import { letterOf } from '../../domain/text.js';
import { MOST_MOVES_AT_ONCE, MOST_VIEWS } from '../prompts/answer-instructions.js';
import { secondsSchema } from '../prompts/instructions.js';

const MOST_STATEMENTS = 100;
const MOST_COLUMNS = 8;

const statementSchema = z.object({
  quote: z.string().max(200),
  start: secondsSchema,
  end: secondsSchema,
  text: z.string().max(400),
  rests_on: z.array(z.int().min(0).max(MOST_STATEMENTS)).max(MOST_STATEMENTS).optional(),
  paragraph: z.int().min(0).max(MOST_STATEMENTS).optional(),
});

const moveSchema = z.object({
  thought: z.string().max(300),
  action: z.enum(['look', 'search', 'read', 'overview']),
  text: z.string().max(200),
  start: secondsSchema,
  end: secondsSchema,
});
export type AskedMove = z.infer<typeof moveSchema>;

/** In the order in which the model writes them: it thinks and asks before it answers. */
const FIELDS = {
  goal: z.string().max(300).optional(),
  approach: z.string().max(300).optional(),
  actions: z.array(moveSchema).max(MOST_MOVES_AT_ONCE).optional(),
  look: z
    .array(z.object({ start: secondsSchema, end: secondsSchema }))
    .max(MOST_VIEWS)
    .optional(),
  answered: z.boolean(),
  shape: z.enum(shapes).optional(),
  columns: z.array(z.string().max(40)).max(MOST_COLUMNS).optional(),
  statements: z.array(statementSchema).max(MOST_STATEMENTS),
  choice: z.string().optional(),
  clarify: z.string().max(300).optional(),
};
export type Reply = z.infer<z.ZodObject<typeof FIELDS>>;

/** People's test doubles fill only `answered` and a statement's first four fields, so what came later is optional. */
export function replySchemaFor({ question, mayAsk }: AnswerContext, turn: DraftTurn): z.ZodType<Reply> {
  const { goal, approach, actions, look, choice: _, clarify, ...answer } = FIELDS;
  const letters = (question.choices ?? []).map((_, i) => letterOf(i));
  return z
    .object({
      ...(turn.movesLeft ? { goal, approach, actions } : {}),
      ...(turn.mayView && { look }),
      ...answer,
      ...(question.choices && { choice: z.enum(['none', ...letters]) }),
      ...(mayAsk && { clarify }),
    })
    .meta({ title: 'answer' }) as z.ZodType<Reply>;
}
