import { z } from 'zod';
import { settingsSchema } from '../../../src/domain/settings.js';
import { bare, type Schema, type Surface } from '../schema.js';

/** Each setting by its dotted key: the types that it is written in, and the bounds and default of what is read. */
export function settingsSurface(): Surface {
  const written = bare(z.toJSONSchema(settingsSchema, { io: 'input' }));
  const read = bare(z.toJSONSchema(settingsSchema, { io: 'output', unrepresentable: 'any' }));
  const defaults = settingsSchema.parse({});
  return Object.fromEntries(entriesOf(written, read, defaults, []));
}

function entriesOf(written: Schema, read: Schema, fallback: any, path: string[]): [string, Surface[string]][] {
  if (written.properties)
    return Object.entries<Schema>(written.properties).flatMap(([key, child]) =>
      entriesOf(child, read.properties[key], fallback?.[key], [...path, key]),
    );
  const { minimum, maximum } = read;
  const bounds = JSON.parse(JSON.stringify({ minimum, maximum }));
  return [[path.join('.'), { input: { ...written, ...bounds, default: fallback ?? null } }]];
}
