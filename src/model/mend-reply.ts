import { shorten } from '../domain/text.js';
import { fieldsOf, itemOf, type JsonSchema } from './reply-schema.js';

/** Prompts give times as `92s`, and a model may copy that. */
const NUMBER_AS_TEXT = /^\s*(-?\d+(?:\.\d+)?)\s*s?\s*$/;

/**
 * Mends the slips of a model that no grammar held to the schema, where what it meant is plain. Anything else is left as
 * it is, for validation to refuse.
 */
export function mended(value: unknown, schema: JsonSchema): unknown {
  if (schema.enum) return schema.enum.find((choice) => isSpelt(value, choice)) ?? value;
  switch (schema.type) {
    case 'object':
      return mendedObject(value, schema);
    case 'array':
      return [value ?? []]
        .flat()
        .slice(0, schema.maxItems)
        .map((item) => mended(item, itemOf(schema)));
    case 'string':
      return typeof value === 'string' ? shorten(value, schema.maxLength ?? value.length) : (value ?? '');
    case 'boolean':
      return [true, false].find((choice) => isSpelt(value, choice)) ?? value;
    case 'integer':
    case 'number': {
      const digits = typeof value === 'string' && NUMBER_AS_TEXT.exec(value)?.[1];
      return digits ? Number(digits) : value;
    }
    default:
      return value;
  }
}

function isSpelt(value: unknown, choice: unknown): boolean {
  return value === choice || (typeof value === 'string' && value.trim().toLowerCase() === String(choice).toLowerCase());
}

function mendedObject(value: unknown, schema: JsonSchema): unknown {
  const fields = fieldsOf(schema);
  if (Array.isArray(value)) {
    const [only] = fields;
    return fields.length === 1 && only?.schema.type === 'array' ? { [only.name]: mended(value, only.schema) } : value;
  }
  if (typeof value !== 'object' || value === null) return value;
  const given = new Map(Object.entries(value));
  // Beside a field of the model's own invention, a missing list is more likely misnamed than empty.
  const keptToNames = given.size > 0 && [...given.keys()].every((key) => fields.some(({ name }) => name === key));
  for (const { name, schema: field, required } of fields) {
    if (given.get(name) === null && !required) given.delete(name);
    else if (given.has(name)) given.set(name, mended(given.get(name), field));
    else if (required && field.type === 'array' && keptToNames) given.set(name, []);
  }
  return Object.fromEntries(given);
}
