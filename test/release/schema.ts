/**
 * JSON Schema, with a few additions for what it cannot say: `type` may also be `function`, with `parameters` and
 * `returns`, or the name of a class such as `Promise`; `empty` marks a list that was seen with no items.
 */
export type Schema = Record<string, any>;

/** An input is given to Sonic, and an output comes from it. */
export type Direction = 'input' | 'output';

/** One kind of thing that Sonic offers, such as its routes, by name. An entry with no schemas only has to exist. */
export type Surface = Record<string, Partial<Record<Direction, Schema>>>;

const ANNOTATIONS = ['$schema', '$id', '$defs', 'definitions', 'description', 'title', 'examples', 'deprecated'];
const HOLDS_ONE = ['items', 'additionalProperties', 'propertyNames'];
const HOLDS_SEVERAL = ['anyOf', 'oneOf', 'allOf', 'prefixItems'];

export function mapValues<T, U>(record: Record<string, T>, change: (value: T, key: string) => U): Record<string, U> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, change(value, key)]));
}

export function objectOf(properties: Record<string, Schema>, required: string[] = []): Schema {
  return { type: 'object', properties, ...(required.length > 0 && { required }) };
}

export function unionOf(schemas: Schema[]): Schema {
  return schemas.length === 1 ? schemas[0]! : { anyOf: schemas };
}

/** The schema with its references into `root` filled in, and without prose or the bounds that every integer has. */
export function bare(schema: Schema, root: Schema = schema): Schema {
  if (typeof schema !== 'object') return schema;
  const { $ref, ...own } = schema;
  const target = $ref
    ?.split('/')
    .slice(1)
    .reduce((node: Schema, key: string) => node[key], root);
  const kept = Object.entries<any>({ ...target, ...own }).filter(
    ([key, value]) =>
      !ANNOTATIONS.includes(key) && !(/^m..imum$/.test(key) && Math.abs(value) === Number.MAX_SAFE_INTEGER),
  );
  return mapValues(Object.fromEntries(kept), (value, key) => {
    if (key === 'properties') return mapValues<Schema, Schema>(value, (child) => bare(child, root));
    if (HOLDS_SEVERAL.includes(key)) return value.map((child: Schema) => bare(child, root));
    return HOLDS_ONE.includes(key) ? bare(value, root) : value;
  });
}

export function typeOf(value: unknown): string {
  return value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value;
}

/** The schema that examples show. A key is required if every example has it. */
export function schemaOfExamples(examples: any[]): Schema {
  const types = [...new Set(examples.map(typeOf))].sort();
  return unionOf(
    types.map((type) => {
      const alike = examples.filter((example) => typeOf(example) === type);
      if (type === 'array')
        return alike.flat().length > 0 ? { type, items: schemaOfExamples(alike.flat()) } : { type, empty: true };
      if (type !== 'object') return { type };
      const keys = [...new Set(alike.flatMap(Object.keys))].sort();
      const valuesOf = (key: string) => alike.filter((one) => key in one).map((one) => one[key]);
      return objectOf(
        Object.fromEntries(keys.map((key) => [key, schemaOfExamples(valuesOf(key))])),
        keys.filter((key) => valuesOf(key).length === alike.length),
      );
    }),
  );
}
