import { execFileSync } from 'node:child_process';
import { BIN } from '../checkout.js';
import { objectOf, type Schema, type Surface, unionOf } from '../schema.js';

const PRINTER = new URL('print-commands.js', import.meta.url).href;

/** Every command of the built `sonic`, hidden or not, under each of its names. */
export function commandsSurface(): Surface {
  // The printer patches the package commander, which the bundle has its own copy of.
  const tree = execFileSync(process.execPath, ['--import', PRINTER, BIN, 'ask'], {
    env: { ...process.env, SONIC_DEBUG: '1' },
    encoding: 'utf8',
  });
  return Object.fromEntries(entriesOf(JSON.parse(tree), ''));
}

function entriesOf(command: any, parent: string): [string, Surface[string]][] {
  return command.names.flatMap((name: string) => [
    [parent + name, { input: inputOf(command) }],
    ...command.commands.flatMap((child: any) => entriesOf(child, `${parent}${name} `)),
  ]);
}

/** A group of commands also takes what its default one does. */
function inputOf(command: any): Schema {
  const chosen = command.commands.find(({ names }) => names[0] === command.defaultCommand);
  const given: [string, any][] = [
    ...(chosen ?? command).arguments.map((one: any, i: number) => [`argument ${i + 1}`, { ...one, takesValue: true }]),
    ...[...command.flags, ...(chosen?.flags ?? [])].flatMap((flag) => flag.names.map((name: string) => [name, flag])),
  ];
  return objectOf(
    {
      ...(chosen && { command: { default: command.defaultCommand } }),
      ...Object.fromEntries(given.map(([name, one]) => [name, schemaOf(one)])),
    },
    given.filter(([name, one]) => one.required && (one.names?.[0] ?? name) === name).map(([name]) => name),
  );
}

function schemaOf({ values, standsAlone, takesValue, repeats, default: fallback }: any): Schema {
  const value = values ? { enum: values } : { type: 'string' };
  const forms = [standsAlone && { type: 'boolean' }, takesValue && value, repeats && { type: 'array', items: value }];
  return { ...unionOf(forms.filter(Boolean)), ...(fallback !== undefined && { default: fallback }) };
}
