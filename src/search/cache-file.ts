import { closeSync, mkdirSync, openSync, rmSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { setImmediate, setTimeout } from 'node:timers/promises';
import type Libsql from 'libsql';
import { codeOf, messageOf, SonicError } from '../domain/errors.js';
import type { WorkContext } from '../domain/work-context.js';
import { explainWriteError } from '../files/write-errors.js';

type Value = string | number | Buffer;
/** Runs one statement, and gives its rows. */
export type Sql = <Row = never>(statement: string, ...values: Value[]) => Row[];

/** The cache was thrown away, by this process or another. Work that counted on its content starts again. */
export class CacheLost extends Error {}

const LOCK_WAIT_MS = 120_000;
const BUSY = /database is locked|database table is locked/;
const DAMAGED =
  /malformed|not a database|corrupt|unsupported file format|no such (table|column)|vtable constructor|invalid fts5/i;

interface Connection {
  db: Libsql.Database;
  sql: Sql;
  inode: number;
}

/** A SQLite file that several processes share, and that any of them replaces when it is damaged or outdated. */
export class CacheFile {
  /** How often the file was thrown away. What was read before a loss does not fit what is read after it. */
  losses = 0;
  private connection?: Connection;

  constructor(
    readonly path: string,
    private readonly schema: { version: number; statements: string },
    private readonly onDamage: (path: string) => void,
  ) {}

  /** One transaction. libsql blocks the thread, so keep `work` short: other work gets its turn between two. */
  async transact<T>(mode: 'read' | 'write', work: WorkContext, action: (sql: Sql) => T): Promise<T> {
    const { default: Database } = await import('libsql');
    for (let waitedMs = 0; ; ) {
      await setImmediate();
      work.signal?.throwIfAborted();
      try {
        const connection = this.connect(Database);
        return inTransaction(connection.db, mode, () => action(connection.sql));
      } catch (error) {
        if (!BUSY.test(messageOf(error))) throw this.explain(error);
        if (waitedMs > LOCK_WAIT_MS) throw new Error(`Another process keeps ${this.path} locked.`, { cause: error });
      }
      // SQLite's own waiting would block the thread.
      const pauseMs = 5 + Math.random() * 20;
      await setTimeout(pauseMs);
      waitedMs += pauseMs;
    }
  }

  close(): void {
    this.connection?.db.close();
    this.connection = undefined;
  }

  private connect(Database: typeof Libsql): Connection {
    if (this.connection && this.isReplaced()) throw this.discard();
    this.connection ??= this.open(Database);
    const { db, sql } = this.connection;
    const version = (): number | undefined => sql<{ user_version: number }>('PRAGMA user_version')[0]?.user_version;
    if (version() === this.schema.version) return this.connection;
    const usable = inTransaction(db, 'write', () => {
      if (sql('SELECT 1 FROM sqlite_schema LIMIT 1').length > 0) return version() === this.schema.version;
      db.exec(`${this.schema.statements}; PRAGMA user_version = ${this.schema.version}`);
      return true;
    });
    if (!usable) throw this.discard();
    return this.connection;
  }

  private open(Database: typeof Libsql): Connection {
    mkdirSync(dirname(this.path), { recursive: true });
    // Node says why a file cannot be made; SQLite does not.
    if (this.inode() === undefined) closeSync(openSync(this.path, 'a'));
    const inode = this.inode() ?? 0;
    const db = new Database(this.path);
    // The default journal stays: a write-ahead log needs shared memory, which network file systems may lack,
    // and would keep deleted text.
    db.exec('PRAGMA secure_delete = ON');
    const prepared = new Map<string, Libsql.Statement<Value[]>>();
    const sql: Sql = <Row>(text: string, ...values: Value[]): Row[] => {
      const statement = prepared.get(text) ?? db.prepare<Value[]>(text);
      prepared.set(text, statement);
      // Passed as one array: libsql takes a lone Buffer for named parameters.
      return statement.all(values as never) as Row[];
    };
    return { db, sql, inode };
  }

  private inode(): number | undefined {
    try {
      return statSync(this.path, { throwIfNoEntry: false })?.ino;
    } catch (error) {
      // Another host has removed the file, or its folder.
      if (codeOf(error) === 'ESTALE') return undefined;
      throw error;
    }
  }

  private isReplaced(): boolean {
    return this.inode() !== this.connection?.inode;
  }

  private discard(): CacheLost {
    if (!this.isReplaced()) for (const suffix of ['-journal', '']) rmSync(this.path + suffix, { force: true });
    this.close();
    this.losses++;
    return new CacheLost();
  }

  private explain(error: unknown): unknown {
    if (error instanceof CacheLost) return error;
    const message = messageOf(error);
    if (this.connection && this.isReplaced()) return this.discard();
    if (DAMAGED.test(message) || error instanceof SyntaxError) {
      this.onDamage(this.path);
      return this.discard();
    }
    if (/disk is full/.test(message)) return explainWriteError({ code: 'ENOSPC' }, this.path);
    if (/readonly database|unable to open/i.test(message)) {
      return new SonicError(`Cannot write ${this.path}. Check that you may write to it and to its folder.`);
    }
    return explainWriteError(error, this.path);
  }
}

function inTransaction<T>(db: Libsql.Database, mode: 'read' | 'write', action: () => T): T {
  db.exec(mode === 'write' ? 'BEGIN IMMEDIATE' : 'BEGIN');
  try {
    const result = action();
    db.exec('COMMIT');
    return result;
  } finally {
    if (db.inTransaction) db.exec('ROLLBACK');
  }
}
