import { z } from 'zod';
import type { ChatQuestion } from '../../client/chats.js';
import { BadParameter } from './errors.js';

const partSchema = z.looseObject({ type: z.string(), text: z.string().optional() });
const messageSchema = z.looseObject({
  type: z.literal('message').optional(),
  role: z.enum(['user', 'assistant', 'system', 'developer']),
  content: z.union([z.string(), z.array(partSchema)]),
});
type Message = z.infer<typeof messageSchema>;
const otherItemSchema = z
  .looseObject({ type: z.string().refine((type) => type !== 'message'), id: z.string().nullish() })
  .describe('An `item_reference` to an earlier answer. Other items are ignored.');

/** What a response repeats of its request. */
export const echoSchema = z.object({
  model: z.string(),
  previous_response_id: z.string().nullable().default(null),
  metadata: z.record(z.string(), z.string()).nullable().default(null),
  background: z.boolean().nullable().default(false),
});
export type Echo = z.infer<typeof echoSchema>;

export const createSchema = z
  .looseObject({
    ...echoSchema.shape,
    model: z.string().optional().describe('"sonic", "sonic/collection/NAME" or "sonic/recording/NAME".'),
    input: z.union(
      [z.string(), z.array(z.union([messageSchema, otherItemSchema]))],
      'must be a question, or a list of messages with a "role" and a "content"',
    ),
    stream: z.boolean().nullish(),
    text: z.looseObject({ format: z.looseObject({ type: z.string() }).nullish() }).nullish(),
  })
  .describe("OpenAI's other parameters are ignored, unless a client could not do without them.");
type CreateRequest = z.infer<typeof createSchema>;

/** Refuses what would make a client misread a plain answer. */
export function assertHonourable({ text, tool_choice: tool, conversation, prompt }: CreateRequest): void {
  const refuse = (param: string, message: string): never => {
    throw new BadParameter(param, 'unsupported_parameter', message);
  };
  if ((text?.format?.type ?? 'text') !== 'text')
    refuse('text.format', 'Sonic answers in plain text. Leave out "text.format".');
  const mustCall =
    typeof tool === 'object' ? tool !== null && !('mode' in tool && tool.mode === 'auto') : tool === 'required';
  if (mustCall) refuse('tool_choice', 'Sonic calls no tools. Leave out "tool_choice".');
  if (conversation) refuse('conversation', 'Sonic keeps no conversation objects. Use "previous_response_id".');
  if (prompt) refuse('prompt', 'Sonic keeps no prompts. Put the question in "input".');
}

/** The last of the user's messages, and the turns before it. `answerOf` gives the text of an item that is only named. */
export async function readChat(
  { input }: CreateRequest,
  answerOf: (itemId: string) => Promise<string>,
): Promise<Pick<ChatQuestion, 'query' | 'resent'>> {
  const messages: Message[] = [];
  for (const item of typeof input === 'string' ? [{ role: 'user', content: input }] : input) {
    const message = messageSchema.safeParse(item).data;
    if (message?.role === 'user' || message?.role === 'assistant') messages.push(message);
    else if ('type' in item && item.type === 'item_reference')
      messages.push({ role: 'assistant', content: await answerOf(String(item.id)) });
  }
  const last = messages.pop();
  if (last?.role !== 'user')
    throw new BadParameter('input', 'invalid_value', 'The last message of "input" must be the user\'s question.');
  const other = typeof last.content === 'string' ? undefined : last.content.find(({ text }) => text === undefined);
  if (other) {
    const message = `Sonic takes a question in words, and no ${JSON.stringify(other.type)}. Add recordings at /v1/recordings.`;
    throw new BadParameter('input', 'unsupported_value', message);
  }
  const resent: ChatQuestion['resent'] = [];
  for (const message of messages) {
    const turn = resent.at(-1);
    if (message.role === 'user') resent.push({ query: textOf(message), response: '' });
    else if (turn) turn.response = `${turn.response}\n${textOf(message)}`.trim();
  }
  return { query: textOf(last), resent };
}

function textOf({ content }: Message): string {
  return typeof content === 'string' ? content : content.flatMap(({ text }) => text ?? []).join('\n');
}
