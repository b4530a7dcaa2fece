import type { Command } from 'commander';
import type { Collection, Library } from '../../client/index.js';
import { asLabel, oneLine } from '../../domain/text.js';
import { type CommonOptions, withSonic } from '../context/context.js';
import { withCommon } from '../context/options.js';
import { print, table } from '../terminal/terminal.js';

const RECORDINGS = 'library recordings: names, ids or paths';

export function registerCollection(program: Command): void {
  const collection = program.command('collection').description('group recordings, to ask or search them together');
  const listing = collection
    .command('list', { isDefault: true })
    .description('list the collections, or the recordings of one (the default)')
    .argument('[name]');
  withCommon(listing).action(list);
  const adding = collection
    .command('add')
    .description('put recordings in a collection, which is made if need be')
    .argument('<name>')
    .argument('<recordings...>', RECORDINGS);
  withCommon(adding).action(add);
  const removing = collection
    .command('remove')
    .description('take recordings out of a collection, or with none named, remove it; they stay in the library')
    .argument('<name>')
    .argument('[recordings...]', RECORDINGS);
  withCommon(removing).action(remove);
}

function sizeOf({ name, recording_ids: { length } }: Collection): string {
  return `${oneLine(name)} has ${length} recording${length === 1 ? '' : 's'}.`;
}

async function renderMembers(library: Library, collection: Collection): Promise<string> {
  const members = (await library.list()).filter(({ id }) => collection.recording_ids.includes(id));
  const rows = members.map(({ id, name }) => [id, oneLine(name)]);
  return rows.length > 0 ? table(['ID', 'NAME'], rows) : sizeOf(collection);
}

function list(name: string | undefined, options: CommonOptions): Promise<void> {
  return withSonic(options, async ({ sonic: { library } }) => {
    if (name !== undefined) {
      const collection = await library.collection(name);
      const text = await renderMembers(library, collection);
      return print(options, collection, () => text);
    }
    const all = await library.collections();
    const rows = all.map((one) => [asLabel(one.name, 255), String(one.recording_ids.length)]);
    print(options, all, () =>
      rows.length > 0
        ? table(['NAME', 'RECORDINGS'], rows)
        : 'There are no collections yet. Start with `sonic collection add NAME RECORDING`.',
    );
  });
}

function add(name: string, recordings: string[], options: CommonOptions): Promise<void> {
  return withSonic(options, async ({ sonic: { library } }) => {
    const collection = await library.addToCollection(name, await library.findIds(recordings));
    print(options, collection, () => sizeOf(collection));
  });
}

function remove(name: string, recordings: string[], options: CommonOptions): Promise<void> {
  return withSonic(options, async ({ sonic: { library } }) => {
    const ids = recordings.length > 0 ? await library.findIds(recordings) : undefined;
    const collection = await library.removeFromCollection(name, ids);
    print(options, collection, () =>
      ids ? sizeOf(collection) : `Removed ${oneLine(collection.name)}. Its recordings stay in the library.`,
    );
  });
}
