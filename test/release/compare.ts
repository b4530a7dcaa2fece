import { isDeepStrictEqual } from 'node:util';
import { type Direction, type Schema, type Surface, typeOf } from './schema.js';

const LOWER_BOUNDS = ['minimum', 'exclusiveMinimum', 'minLength', 'minItems', 'minProperties'];
const UPPER_BOUNDS = ['maximum', 'exclusiveMaximum', 'maxLength', 'maxItems', 'maxProperties'];
const UNDERSTOOD = new Set([
  ...LOWER_BOUNDS,
  ...UPPER_BOUNDS,
  ...['type', 'const', 'default', 'properties', 'required', 'additionalProperties', 'propertyNames'],
  ...['items', 'empty', 'parameters', 'returns'],
]);

const show = (value: unknown) => JSON.stringify(value) ?? 'none';
const labelOf = (schema: Schema) => ('const' in schema ? show(schema.const) : (schema.type ?? 'anything'));
const isAnything = (schema: Schema) => Object.keys(schema).every((key) => key === 'default');

/** What would break for someone who relies on `before`, one line each. Additions give none. */
export function breaksOfSurface(before: Surface, now: Surface): string[] {
  return Object.entries(before).flatMap(([name, entry]) =>
    (['input', 'output'] as const).flatMap((direction) => {
      if (!now[name]) return direction === 'input' ? `${name}: removed` : [];
      const [old, current, at] = [entry[direction], now[name][direction], `${name}: ${direction}`];
      if (!old) return [];
      return current ? breaksOf(old, current, direction, at) : `${at}: removed`;
    }),
  );
}

/**
 * Both directions may gain keys and named values, and may lose neither. An input may also take more types, and may not
 * ask for more. An output keeps its types, its bounds and the keys that it always had.
 */
export function breaksOf(before: Schema, now: Schema, direction: Direction, at = ''): string[] {
  const lostDefault = 'default' in before && !isDeepStrictEqual(before.default, now.default);
  const breaks = lostDefault ? [`${at}: the default was ${show(before.default)} and is ${show(now.default)}`] : [];
  if (isAnything(direction === 'input' ? now : before)) return breaks;

  const [olds, news] = [alternativesOf(before), alternativesOf(now)];
  const between = (old: Schema, current: Schema) => breaksWithinType(old, current, direction, at);
  for (const old of olds) {
    const [fewest] = news
      .filter((current) => standsFor(current, old, direction))
      .map((current) => between(old, current))
      .sort((a, b) => a.length - b.length);
    breaks.push(...(fewest ?? [`${at}: can no longer be ${labelOf(old)}`]));
  }
  if (direction === 'input' || breaks.length > 0) return breaks;

  const isKnown = (current: Schema) =>
    'const' in current || current.type === 'function'
      ? olds.some((old) => old.type === current.type)
      : hasNewTag(current, olds) ||
        olds.some((old) => standsFor(current, old, direction) && between(old, current).length === 0);
  return news.filter((current) => !isKnown(current)).map((current) => `${at}: can now be another ${labelOf(current)}`);
}

/** One schema for each type and each named value. */
function alternativesOf(schema: Schema | boolean): Schema[] {
  if (typeof schema === 'boolean') return schema ? [{}] : [];
  const { anyOf, oneOf, enum: values, ...rest } = schema;
  if (anyOf ?? oneOf) return (anyOf ?? oneOf).flatMap((one: Schema) => alternativesOf({ ...rest, ...one }));
  if (values ?? 'const' in rest)
    return (values ?? [rest.const]).map((value: unknown) => ({ ...rest, type: typeOf(value), const: value }));
  return Array.isArray(rest.type) ? rest.type.map((type) => ({ ...rest, type })) : [rest];
}

function standsFor(current: Schema, old: Schema, direction: Direction): boolean {
  const [narrow, wide] = direction === 'input' ? [old, current] : [current, old];
  if ('const' in current ? current.const !== old.const : 'const' in old && direction === 'output') return false;
  return (
    narrow.type === wide.type ||
    (narrow.type === 'integer' && wide.type === 'number') ||
    (narrow.type === 'array' && wide.type === 'ReadonlyArray')
  );
}

/** Whether this is a new member of a union whose members one key tells apart, such as a new type of event. */
function hasNewTag(current: Schema, olds: Schema[]): boolean {
  const tagOf = (schema: Schema, key: string) => {
    const alternatives = alternativesOf(schema.properties?.[key] ?? {});
    return alternatives.length === 1 ? alternatives[0]!.const : undefined;
  };
  const isNew = (key: string) => olds.every((old) => ![undefined, tagOf(current, key)].includes(tagOf(old, key)));
  return (current.required ?? []).some((key: string) => tagOf(current, key) !== undefined && isNew(key));
}

function breaksWithinType(old: Schema, current: Schema, direction: Direction, at: string): string[] {
  const inner = (key: string, label: string, way = direction) =>
    breaksOf(asSchema(old[key]), asSchema(current[key]), way, at + label);
  const breaks = breaksOfLimits(old, current, direction, at);
  if (old.type === 'object') {
    breaks.push(...breaksOfKeys(old, current, direction, at), ...inner('propertyNames', ' (its keys)'));
    if (old.additionalProperties !== false) breaks.push(...inner('additionalProperties', '.*'));
  } else if (old.type === 'function') {
    breaks.push(...inner('parameters', '(…)', direction === 'input' ? 'output' : 'input'), ...inner('returns', '()'));
  } else if (!current.empty) breaks.push(...inner('items', '[]'));
  return breaks;
}

function asSchema(given: Schema | boolean = true): Schema {
  return typeof given === 'boolean' ? (given ? {} : { anyOf: [] }) : given;
}

function breaksOfKeys(old: Schema, current: Schema, direction: Direction, at: string): string[] {
  const changed = Object.entries<Schema>(old.properties ?? {}).flatMap(([key, schema]) =>
    Object.hasOwn(current.properties ?? {}, key)
      ? breaksOf(schema, current.properties[key], direction, `${at}.${key}`)
      : `${at}.${key}: removed`,
  );
  const [was, is]: string[][] = [old.required ?? [], current.required ?? []];
  const moved =
    direction === 'input'
      ? is!.filter((key) => !was!.includes(key)).map((key) => `${at}.${key}: now required`)
      : was!
          .filter((key) => !is!.includes(key) && current.properties?.[key])
          .map((key) => `${at}.${key}: now optional`);
  return [...changed, ...moved];
}

/** A keyword that is not understood here, such as `pattern`, must stay as it is wherever it limits a value. */
function breaksOfLimits(old: Schema, current: Schema, direction: Direction, at: string): string[] {
  const [narrow, wide] = direction === 'input' ? [old, current] : [current, old];
  const holds = (key: string) => {
    if (LOWER_BOUNDS.includes(key)) return narrow[key] >= wide[key];
    if (UPPER_BOUNDS.includes(key)) return narrow[key] <= wide[key];
    return UNDERSTOOD.has(key) || isDeepStrictEqual(narrow[key], wide[key]);
  };
  return Object.keys(wide)
    .filter((key) => !holds(key))
    .map((key) => `${at}: ${key} was ${show(old[key])} and is ${show(current[key])}`);
}
