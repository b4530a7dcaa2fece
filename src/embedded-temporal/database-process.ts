// Runs one job on Temporal's SQLite file. A check prints what is wrong with it, or nothing, and exits with 1 if it cannot
// tell. It is a process of its own because SQLite blocks the thread, and keeps its locks for as long as a statement lives.
import { existsSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import Database from 'libsql';
import { codeOf, messageOf } from '../domain/errors.js';

export type DatabaseJob = 'glance' | 'quick_check' | 'integrity_check' | 'checkpoint' | 'unknown';

const [job, path, ...workflowIds] = process.argv.slice(2) as [DatabaseJob, string, ...string[]];

function open(): Database.Database {
  // Read-only, so that a damaged file is set aside just as it was found. A killed writer's journal must be undone, though.
  const mode = job === 'checkpoint' || existsSync(`${path}-journal`) ? 'rw' : 'ro';
  return new Database(`${pathToFileURL(path)}?mode=${mode}`);
}

function findFault(): string {
  const db = open();
  const first = (query: string): unknown => (db.prepare(query).raw().all() as unknown[][])[0]?.[0];
  const verdict = job === 'glance' ? 'ok' : String(first(`PRAGMA ${job}(1)`));
  if (verdict !== 'ok') return `it is damaged (${verdict.split('\n').at(-1)})`;
  // Temporal makes its tables one by one, and adds the namespaces when all are there.
  const isMade =
    first("SELECT 1 FROM sqlite_schema WHERE name = 'namespaces'") && first('SELECT 1 FROM namespaces LIMIT 1');
  return isMade ? '' : "it is unfinished, or not Temporal's";
}

function checkpoint(): void {
  const db = open();
  db.exec('PRAGMA wal_checkpoint(TRUNCATE)');
  db.close();
}

function unknownWorkflows(): string[] {
  const known = new Set(open().prepare('SELECT workflow_id FROM current_executions').raw().all().flat());
  return workflowIds.filter((id) => !known.has(id));
}

try {
  if (job === 'checkpoint') checkpoint();
  else if (job === 'unknown') console.log(unknownWorkflows().join('\n'));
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
