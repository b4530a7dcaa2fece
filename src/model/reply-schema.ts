import { z } from 'zod';

export type JsonSchema = z.core.JSONSchema.JSONSchema;

export interface SchemaDialect {
  /** Whether the server is vLLM. */
  vllm?: boolean;
}

export function jsonSchemaOf(schema: z.ZodType, { vllm }: SchemaDialect = {}): JsonSchema {
  const { $schema: _dialect, ...described } = z.toJSONSchema(schema, {
    io: 'input',
    override: ({ jsonSchema }) => {
      // Otherwise the grammar lets the model invent fields without end.
      if (jsonSchema.type === 'object') jsonSchema.additionalProperties ??= false;
      // vLLM refuses it.
      delete jsonSchema.uniqueItems;
      // Under vLLM's default backend, xgrammar, a bounded string can hold no escape, so it ends at its first quotation
      // mark (mlc-ai/xgrammar#800). This adds nothing to the schema's meaning, but xgrammar reads only the `anyOf`.
      // The guidance backend, which Sonic's deployments choose, keeps both the bound and the escapes.
      if (vllm && jsonSchema.maxLength !== undefined) jsonSchema.anyOf = [{ type: 'string' }];
    },
  });
  return described;
}

interface Field {
  name: string;
  schema: JsonSchema;
  required: boolean;
}

export function fieldsOf({ properties = {}, required = [] }: JsonSchema): Field[] {
  return Object.entries(properties).map(([name, schema]) => ({
    name,
    schema: schema as JsonSchema,
    required: required.includes(name),
  }));
}

export function itemOf(list: JsonSchema): JsonSchema {
  return (list.items ?? {}) as JsonSchema;
}

/** An instruction for the prompt, for a server that cannot hold a reply to a schema. */
export function describeSchema(schema: z.ZodType): string {
  return `Reply with only JSON of this form, where a field marked ? may be left out: ${formOf(jsonSchemaOf(schema))}`;
}

function formOf(schema: JsonSchema): string {
  const choices = schema.enum ?? (schema.const === undefined ? undefined : [schema.const]);
  if (choices) return choices.map((choice) => JSON.stringify(choice)).join(' or ');
  if (schema.anyOf) return schema.anyOf.map(formOf).join(' or ');
  switch (schema.type) {
    case 'object': {
      const fields = fieldsOf(schema).map(
        (field) => `"${field.name}"${field.required ? '' : '?'}: ${formOf(field.schema)}`,
      );
      return `{${fields.join(', ')}}`;
    }
    case 'array':
      return `[${schema.maxItems === undefined ? '' : `up to ${schema.maxItems} of `}${formOf(itemOf(schema))}]`;
    case 'string':
      return schema.maxLength === undefined ? 'string' : `string of up to ${schema.maxLength} characters`;
    case 'boolean':
      return 'true or false';
    case 'integer':
    case 'number':
      return `${schema.type}${rangeOf(schema)}`;
    default:
      return [schema.type ?? 'anything'].flat().join(' or ');
  }
}

/** A larger bound only makes a grammar's digits end, and tells the model nothing. */
const LARGEST_STATED_BOUND = 1000;

function rangeOf({ minimum, maximum = Number.POSITIVE_INFINITY }: JsonSchema): string {
  return minimum === undefined || maximum > LARGEST_STATED_BOUND ? '' : ` from ${minimum} to ${maximum}`;
}
