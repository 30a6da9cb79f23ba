import type { DatabaseSync, SQLInputValue, StatementSync } from "node:sqlite";
import { type BoundedCache, boundedCache } from "../../../internal/bounded_cache.ts";
import { dialects } from "../../../query_builders/dialects.ts";
import type { Cursor, DriverOptions, IDriverSession, Result } from "../../driver.ts";
import { narrowInteger, RowReader } from "../values.ts";
import { SqliteCursor } from "./cursor.ts";
import { InsertTargets, type Target } from "./insert_targets.ts";
import { saveState } from "./save_state.ts";
import { decoderFor, encode } from "./values.ts";

/** Methods that Deno has, and that the Node types of an app may be too old to know. */
interface Recent {
  setAuthorizer(authorize: (action: number, ...names: (string | null)[]) => number): void;
  setReturnArrays(enabled: boolean): void;
}

interface Prepared {
  readonly statement: StatementSync;
  /** The length of its text, since SQLite prepares only the first statement that it is given. */
  readonly length: number;
  readonly kind: "read" | "insert" | "upsert" | "change" | "control" | "other";
  /** Whether it has a `*`, which a schema change can make stand for more columns. */
  readonly starred: boolean;
  /** Of an insert. */
  readonly target: Target | undefined;
  reader: RowReader<unknown>;
}

/** What SQLite skips between statements. Preparing only this gives a handle that crashes Deno. */
const BLANK = /(?:[\s;]+|--[^\n]*|\/\*[^]*?(?:\*\/|$))*/y;
const MAY_LEAVE_STATE = /\b(?:PRAGMA|TEMP|TEMPORARY|ATTACH)\b/i;
const ALLOW = 0;
const INSERT = 18;
const BUSY = [5, 261];
const NOTHING: Result = { rows: [], columnCount: 0, affectedRows: 0, lastInsertId: null };

export function resultCode(error: unknown): number | undefined {
  return (error as { errcode?: number }).errcode;
}

function skipBlank(sql: string, from: number): number {
  BLANK.lastIndex = from;
  BLANK.test(sql);
  return BLANK.lastIndex;
}

/** A connection to SQLite. It is synchronous until it has to wait for another connection's lock. */
export class SqliteSession implements IDriverSession {
  readonly lost = false;
  readonly #database: DatabaseSync;
  readonly #statements: BoundedCache<Prepared>;
  readonly #targets: InsertTargets;
  readonly #timeout: number;
  readonly #cursors = new Set<SqliteCursor>();
  #compiled = false;
  #cancelled = false;
  /** Kept across reads that succeed, which cannot change it. */
  #inTransaction: boolean | undefined;
  #marked = false;
  #restore: (() => void) | undefined;
  #schemaCheck: StatementSync | undefined;
  #rowId: StatementSync | undefined;

  constructor(database: DatabaseSync, { statementCacheSize, timeout }: DriverOptions) {
    this.#database = database;
    this.#statements = boundedCache(statementCacheSize);
    this.#targets = new InsertTargets(database);
    this.#timeout = timeout;
    // SQLite asks this only while it compiles, as it does again, unseen, after any process has
    // changed the schema. That is a free signal that a statement's columns may have changed.
    (database as DatabaseSync & Recent).setAuthorizer((action, table, _, schema, trigger) => {
      this.#compiled = true;
      if (action === INSERT && !trigger) this.#targets.compiled([table!, schema!]);
      return ALLOW;
    });
  }

  get native(): DatabaseSync {
    return this.#database;
  }

  get inTransaction(): boolean {
    return this.#inTransaction ??= this.#database.isTransaction;
  }

  run(sql: string, values: unknown[]): Result | Promise<Result> {
    for (let index = 0; index < values.length; index++) values[index] = encode(values[index]);
    const bound = values as SQLInputValue[];
    this.#cancelled = false;
    const known = this.#statements.get(sql);
    if (!known) return this.#runText(sql, bound);
    try {
      return this.#execute(known, bound);
    } catch (error) {
      if (!BUSY.includes(resultCode(error)!)) throw error;
      return this.#whenFree(() => this.#execute(known, bound));
    }
  }

  openCursor(sql: string, values: unknown[]): Cursor {
    const bound = values.map(encode);
    let cursor: SqliteCursor | undefined;
    const start = () => {
      if (sql.includes("\0")) throw new TypeError("SQL cannot hold a NUL character");
      const { statement, reader } = this.#prepareAfresh(sql);
      const { sourceSQL } = statement;
      const end = dialects.sqlite.mask(sourceSQL).indexOf(";");
      const select = end < 0 ? sourceSQL : sourceSQL.slice(0, end);
      const prepare = (sql: string) => this.#prepare(sql, 0).statement;
      cursor = new SqliteCursor(prepare, select, bound, reader);
      this.#cursors.add(cursor);
    };
    this.#cancelled = false;
    return {
      get repeatedName() {
        return cursor?.repeatedName;
      },
      read: () => cursor?.read() ?? this.#whenFree(start).then(() => cursor!.read()),
      close: () => {
        if (cursor && this.#cursors.delete(cursor)) cursor.close();
      },
    };
  }

  /** Ends a wait for a lock. Nothing can stop a statement that is running. */
  cancel(): void {
    this.#cancelled = true;
  }

  /** The state is saved only before a statement that may change it, which few sessions have. */
  mark(): void {
    this.#marked = true;
  }

  async reset(): Promise<void> {
    const restore = this.#restore;
    this.#marked = this.#cancelled = false;
    this.#restore = undefined;
    if (restore) await this.#whenFree(restore);
  }

  close(): void {
    this.#database.close();
  }

  async #runText(sql: string, values: SQLInputValue[]): Promise<Result> {
    // SQLite stops reading at a NUL, so it would run the start of a statement without its end.
    if (sql.includes("\0")) throw new TypeError("SQL cannot hold a NUL character");
    if (this.#marked && MAY_LEAVE_STATE.test(sql)) {
      this.#restore ??= await this.#whenFree(() => saveState(this.#database));
    }
    let result = NOTHING;
    const first = skipBlank(sql, 0);
    for (let from = first; from < sql.length;) {
      // Some pragmas take effect as they are prepared, so each attempt prepares anew.
      result = await this.#whenFree(() => {
        const prepared = this.#prepare(sql, from);
        const next = skipBlank(sql, from + prepared.length);
        if (next < sql.length && values.length > 0) {
          throw new TypeError("several statements cannot take values; run them one by one");
        }
        const done = this.#execute(prepared, values);
        if (from === first && next === sql.length && prepared.kind !== "other") {
          this.#statements.set(sql, prepared);
        }
        from = next;
        return done;
      });
    }
    return result;
  }

  /** Tries again while another connection has the lock. A busy statement has changed nothing. */
  async #whenFree<T>(attempt: () => T): Promise<T> {
    const deadline = performance.now() + this.#timeout;
    for (let pause = 1;; pause = Math.min(pause * 2, 16)) {
      try {
        return attempt();
      } catch (error) {
        if (!BUSY.includes(resultCode(error)!) || performance.now() > deadline) throw error;
      }
      await new Promise((resolve) => setTimeout(resolve, pause * (0.5 + Math.random())));
      if (this.#cancelled) throw new Error("interrupted");
    }
  }

  #prepare(sql: string, from: number): Prepared {
    const statement = this.#prepareFirst(sql, from);
    const text = statement.sourceSQL;
    const code = dialects.sqlite.mask(text);
    const kind = kindOf(code);
    statement.setReadBigInts(kind !== "read");
    (statement as StatementSync & Recent).setReturnArrays(true);
    const reader = readerFor(statement);
    const target = kind === "insert" || kind === "upsert" ? this.#targets.latest : undefined;
    return { statement, length: text.length, kind, starred: code.includes("*"), target, reader };
  }

  /** Prepares against the schema as it is now, which SQLite looks at only when a statement runs. */
  #prepareAfresh(sql: string): Prepared {
    this.#schemaCheck ??= this.#database.prepare("SELECT 1 FROM sqlite_schema LIMIT 1");
    this.#schemaCheck.all();
    return this.#prepare(sql, skipBlank(sql, 0));
  }

  /** Tries a short window first: copying the whole rest for each statement of a dump is quadratic. */
  #prepareFirst(sql: string, from: number): StatementSync {
    const end = sql.indexOf(";", from + 4096) + 1;
    try {
      const statement = end > 0 ? this.#database.prepare(sql.slice(from, end)) : undefined;
      if (statement && from + statement.sourceSQL.length < end) return statement;
    } catch {
      // The window may end inside a string or a trigger. A true error is thrown again below.
    }
    return this.#database.prepare(sql.slice(from));
  }

  #execute(prepared: Prepared, values: SQLInputValue[]): Result {
    const before = this.#inTransaction;
    this.#inTransaction = undefined;
    if (prepared.kind !== "read") return this.#write(prepared, values);
    const result = this.#read(prepared, values);
    this.#inTransaction = before;
    return result;
  }

  #write(prepared: Prepared, values: SQLInputValue[]): Result {
    const { statement, kind, target } = prepared;
    // A cursor would see this connection's writes, and could meet a row twice or never end.
    if (this.#cursors.size > 0) this.#cursors.forEach((cursor) => cursor.readAhead());
    // `run` would build a count and an id, which say nothing here.
    if (kind === "control") return (statement.all(), NOTHING);
    // An upsert that only updates leaves the id of some earlier insert in place.
    const earlier = kind === "upsert" ? this.#lastRowId() : undefined;
    const idOf = (count: number, id: bigint) =>
      target && count === 1 && id !== earlier && this.#targets.hasRowId(target)
        ? narrowInteger(id)
        : null;
    if (prepared.reader.names.length > 0) {
      // `all` counts the columns before it notices a new schema, and a write cannot be repeated.
      const current = prepared.starred ? this.#prepareAfresh(statement.sourceSQL) : prepared;
      const result = this.#read(current, values);
      if (!target) return result;
      return { ...result, lastInsertId: idOf(result.affectedRows, this.#lastRowId()) };
    }
    const { changes, lastInsertRowid } = statement.run(...values);
    // SQLite's count stays that of the last write, whatever has run since.
    const affectedRows = kind === "other" ? 0 : Number(changes);
    const lastInsertId = idOf(affectedRows, BigInt(lastInsertRowid));
    return { rows: [], columnCount: 0, affectedRows, lastInsertId };
  }

  #read(prepared: Prepared, values: SQLInputValue[]): Result {
    const { statement, kind } = prepared;
    this.#compiled = false;
    let cells = all(statement, values);
    while (this.#compiled) {
      this.#compiled = false;
      const width = prepared.reader.names.length;
      prepared.reader = readerFor(statement);
      // `all` counted the columns before it noticed the new schema.
      if (kind === "read" && prepared.reader.names.length > width) cells = all(statement, values);
    }
    const rows = prepared.reader.read(cells as unknown[][]);
    const { names: { length: columnCount }, repeatedName } = prepared.reader;
    return { rows, columnCount, repeatedName, affectedRows: rows.length, lastInsertId: null };
  }

  #lastRowId(): bigint {
    this.#rowId ??= this.#prepare("SELECT last_insert_rowid()", 0).statement;
    return BigInt((all(this.#rowId, []) as [[number | bigint]])[0][0]);
  }
}

/** Numbers are quicker than bigints, so a read uses them until one is too large, and starts again. */
function all(statement: StatementSync, values: SQLInputValue[]): unknown[] {
  try {
    return statement.all(...values);
  } catch (error) {
    if ((error as { code?: string }).code !== "ERR_OUT_OF_RANGE") throw error;
    statement.setReadBigInts(true);
    return statement.all(...values);
  }
}

/** By declared type. SQLite compiles some statements again at each run, as for a bound LIMIT. */
const decoders = new Map<string | null, (cell: unknown) => unknown>();

function readerFor(statement: StatementSync): RowReader<unknown> {
  const columns = statement.columns();
  return new RowReader(
    columns.map(({ name }) => name),
    columns.map(({ type }) => decoders.getOrInsertComputed(type, decoderFor)),
  );
}

function kindOf(code: string): Prepared["kind"] {
  if (/^(?:BEGIN|COMMIT|ROLLBACK|SAVEPOINT|RELEASE)\b/i.test(code)) return "control";
  if (!/^(?:WITH|SELECT|VALUES|INSERT|REPLACE|UPDATE|DELETE)\b/i.test(code)) return "other";
  if (/\bINTO\b/i.test(code)) return /\bDO\s+UPDATE\b/i.test(code) ? "upsert" : "insert";
  return /\b(?:UPDATE|DELETE)\b/i.test(code) ? "change" : "read";
}
