import type { ResponseFormatJSONSchema } from 'openai/resources/shared';
import { z } from 'zod';

export function responseFormatOf(schema: z.ZodType): ResponseFormatJSONSchema {
  const { $schema: _dialect, ...described } = z.toJSONSchema(schema, {
    io: 'input',
    override: ({ jsonSchema }) => {
      // Otherwise the grammar lets the model invent fields without end.
      if (jsonSchema.type === 'object') jsonSchema.additionalProperties ??= false;
      // vLLM refuses it.
      delete jsonSchema.uniqueItems;
    },
  });
  const name = (schema.meta()?.title ?? 'reply').replace(/[^\w-]/g, '_');
  return { type: 'json_schema', json_schema: { name, schema: described } };
}

export type Reading<T> = { value: T } | { fault: string };

const CONTROLS_BUT_LAYOUT = /(?![\n\t])\p{Cc}/gu;
const JSON_STRING = /"[^"\\]*(?:\\.[^"\\]*)*"/gs;

/** Skips code fences and chatter around the value, and escapes raw line breaks inside its strings. */
function parseJson(text: string): unknown {
  const start = text.search(/[{[]/);
  const end = text.lastIndexOf(text[start] === '[' ? ']' : '}');
  const json = start === -1 ? text : text.slice(start, end + 1);
  return JSON.parse(
    json.replace(JSON_STRING, (literal) => literal.replaceAll('\n', '\\n').replaceAll('\t', '\\t')),
    (_key, value) => (typeof value === 'string' ? value.replace(CONTROLS_BUT_LAYOUT, '') : value),
  );
}

export function readReply<T>(raw: string, schema: z.ZodType<T> | undefined): Reading<T> {
  const text = raw.replace(CONTROLS_BUT_LAYOUT, '').trim();
  if (!text) return { fault: 'was empty' };
  if (!schema) return { value: text as T };
  let json: unknown;
  try {
    json = parseJson(text);
  } catch {
    return { fault: 'was not valid JSON' };
  }
  const parsed = schema.safeParse(json);
  if (parsed.success) return { value: parsed.data };
  const [issue] = parsed.error.issues;
  return { fault: `did not fit its schema (${`${issue?.path.join('.')}: ${issue?.message}`.slice(0, 70)})` };
}
