import type { ResponseFormatJSONSchema } from 'openai/resources/shared';
import { Allow, parse as parsePartialJson } from 'partial-json';
import type { z } from 'zod';
import { DEEPEST_NESTING } from '../domain/bounds.js';
import { mended } from './mend-reply.js';
import { jsonSchemaOf, type SchemaDialect } from './reply-schema.js';

export function responseFormatOf(schema: z.ZodType, dialect?: SchemaDialect): ResponseFormatJSONSchema {
  const name = (schema.meta()?.title ?? 'reply').replace(/[^\w-]/g, '_');
  return { type: 'json_schema', json_schema: { name, schema: jsonSchemaOf(schema, dialect) } };
}

/** `salvaged` says that the reply was cut off, and that the value holds only the start of a list. */
export type Reading<T> = { value: T; salvaged?: true } | { fault: string };

export interface ReadOptions {
  /** Keeps the complete items of a list in which the reply was cut off, if there are any. */
  salvage?: boolean;
}

const CONTROLS_BUT_LAYOUT = /(?![\n\t])\p{Cc}/gu;
/** The last one may be cut off. */
const JSON_STRING = /"[^"\\]*(?:\\.[^"\\]*)*(?:"|\\?$)/gs;
const STRING_OR_TRAILING_COMMA = new RegExp(`${JSON_STRING.source}|,(?=\\s*[}\\]])`, 'gs');

/** Escapes raw line breaks inside strings, and drops a comma after the last item. */
function tidied(json: string): string {
  return json.replace(STRING_OR_TRAILING_COMMA, (found) =>
    found === ',' ? '' : found.replaceAll('\n', '\\n').replaceAll('\t', '\\t'),
  );
}

/** Undefined if it is not JSON. */
function parsed(json: () => string): unknown {
  try {
    return JSON.parse(json(), (_key, value) =>
      typeof value === 'string' ? value.replace(CONTROLS_BUT_LAYOUT, '') : value,
    );
  } catch {
    return undefined;
  }
}

/** Skips code fences and chatter around the value. */
function wholeValue(text: string): unknown {
  const start = text.search(/[{[]/);
  const end = text.lastIndexOf(text[start] === '[' ? ']' : '}');
  return parsed(() => tidied(start === -1 ? text : text.slice(start, end + 1)));
}

/** Undefined if the text is nested so deep that the parser of partial JSON would take minutes to give up. */
export function openBracketsIn(json: string): number | undefined {
  let open = 0;
  for (const [bracket] of json.replace(JSON_STRING, '').matchAll(/[{[\]}]/g)) {
    open += '{['.includes(bracket) ? 1 : -1;
    if (Math.abs(open) > DEEPEST_NESTING) return undefined;
  }
  return open;
}

/** An object that was cut off inside one of its lists, without the unfinished item. Undefined if no item is left. */
function salvagedValue(text: string): unknown {
  const json = tidied(text.slice(text.indexOf('{')));
  const openBrackets = openBracketsIn(json) ?? 0;
  // The object's own bracket and the list's are two. A third is an item's.
  if (openBrackets < 2) return undefined;
  const value = parsed(() => JSON.stringify(parsePartialJson(json, Allow.COLLECTION)));
  const list = Object.values(value ?? {}).at(-1);
  if (!Array.isArray(list)) return undefined;
  if (openBrackets > 2) list.pop();
  return list.length > 0 ? value : undefined;
}

function validated<T>(json: unknown, schema: z.ZodType<T>): Reading<T> {
  if (json === undefined) return { fault: 'was not valid JSON' };
  const asWritten = schema.safeParse(json);
  const result = asWritten.success ? asWritten : schema.safeParse(mended(json, jsonSchemaOf(schema)));
  if (result.success) return { value: result.data };
  const [issue] = result.error.issues;
  return { fault: `did not fit its schema (${`${issue?.path.join('.')}: ${issue?.message}`.slice(0, 70)})` };
}

export function readReply<T>(raw: string, schema: z.ZodType<T> | undefined, { salvage }: ReadOptions = {}): Reading<T> {
  const text = raw.replace(CONTROLS_BUT_LAYOUT, '').trim();
  if (!text) return { fault: 'was empty' };
  if (!schema) return { value: text as T };
  const whole = validated(wholeValue(text), schema);
  if ('value' in whole || !salvage) return whole;
  const part = validated(salvagedValue(text), schema);
  return 'value' in part ? { ...part, salvaged: true } : whole;
}
