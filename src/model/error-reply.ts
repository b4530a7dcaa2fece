import { z } from 'zod';
import { DEEPEST_NESTING } from '../domain/bounds.js';

export interface ErrorBody {
  message: string;
  /** The message, and then the whole body with its codes and details. */
  said: string;
  /** The request's field that it blames. */
  param?: string;
  /** False for a proxy's page. */
  isJson: boolean;
}

const LONGEST_BODY_CHARS = 20_000;

const maybeText = z.string().optional().catch(undefined);
const fieldsSchema = z.object({
  error: z.unknown().optional(),
  message: maybeText,
  detail: z.unknown().optional(),
  param: maybeText,
  /** Where OpenRouter puts the reply of the provider behind it. */
  metadata: z.object({ raw: maybeText }).optional().catch(undefined),
});

function unwrap(value: unknown, levels = DEEPEST_NESTING): { message?: string; param?: string } {
  if (typeof value === 'string') return { message: value };
  if (value === undefined || levels === 0) return {};
  if (Array.isArray(value)) return unwrap(value[0], levels - 1);
  const { error, message, detail, param, metadata } = fieldsSchema.safeParse(value).data ?? {};
  if (error) return unwrap(error, levels - 1);
  if (!metadata?.raw) return { message: message ?? unwrap(detail, levels - 1).message, param };
  const inner = readErrorBody(metadata.raw);
  return { message: `${message}: ${inner.message}`, param: inner.param };
}

/** Each server wraps its errors its own way. */
export function readErrorBody(whole: string): ErrorBody {
  const body = whole.slice(0, LONGEST_BODY_CHARS);
  let value: unknown;
  try {
    value = JSON.parse(whole);
  } catch {
    return { message: body, said: body, isJson: false };
  }
  const { message = body, param } = unwrap(value);
  return { message, said: `${message.slice(0, LONGEST_BODY_CHARS)}\n${body}`, param, isJson: true };
}

/** How long the server asks to be left alone, in a header or in its words. 0 if it does not say. */
export function retryAfterMsOf(headers: Headers | undefined, said: string): number {
  const after = headers?.get('retry-after') ?? '';
  const [, amount, unit] = /(?:"retryDelay":\s*"|(?:try again|retry) in )(\d+(?:\.\d+)?)(ms|s)\b/i.exec(said) ?? [];
  const askedMs =
    Number(headers?.get('retry-after-ms')) ||
    (/^[\d.\s]*$/.test(after) ? Number(after) * 1000 : Date.parse(after) - Date.now()) ||
    Number(amount) * (unit === 'ms' ? 1 : 1000);
  return Math.max(0, askedMs || 0);
}
