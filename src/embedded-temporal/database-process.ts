// Runs one job on Temporal's SQLite file, and prints what is wrong with it, or nothing. It exits with 1 if it cannot
// tell. It is a process of its own because SQLite blocks the thread, and keeps its locks for as long as a statement lives.
import { pathToFileURL } from 'node:url';
import Database from 'libsql';
import { codeOf, messageOf } from '../domain/errors.js';

export type DatabaseJob = 'glance' | 'quick_check' | 'integrity_check' | 'checkpoint';

const [job, path = ''] = process.argv.slice(2) as [DatabaseJob, string];

function findFault(): string {
  // Read-only, so that a damaged file is set aside just as it was found.
  const db = new Database(`${pathToFileURL(path)}?mode=ro`);
  const first = (query: string): unknown => (db.prepare(query).raw().all() as unknown[][])[0]?.[0];
  const verdict = job === 'glance' ? 'ok' : String(first(`PRAGMA ${job}(1)`));
  if (verdict !== 'ok') return `it is damaged (${verdict.split('\n').at(-1)})`;
  // Temporal makes its tables one by one, and adds the namespaces when all are there.
  const isMade =
    first("SELECT 1 FROM sqlite_schema WHERE name = 'namespaces'") && first('SELECT 1 FROM namespaces LIMIT 1');
  return isMade ? '' : "it is unfinished, or not Temporal's";
}

function checkpoint(): void {
  const db = new Database(`${pathToFileURL(path)}?mode=rw`);
  db.exec('PRAGMA wal_checkpoint(TRUNCATE)');
  db.close();
}

try {
  if (job === 'checkpoint') checkpoint();
  else console.log(findFault());
} catch (error) {
  // Temporal's own SQLite may be later than this one, and understand a schema that this one calls malformed.
  const isDamage = /^SQLITE_(CORRUPT|NOTADB)/.test(codeOf(error) ?? '') && !/database schema/.test(messageOf(error));
  if (isDamage) console.log(`it is damaged (${messageOf(error)})`);
  else {
    console.error(messageOf(error));
    process.exitCode = 1;
  }
}
