import type { DatabaseSync, StatementSync } from "node:sqlite";

/** The table that an insert names, and its database. */
export type Target = readonly [table: string, schema: string];

const HAS_ROW_ID = "SELECT 1 FROM pragma_table_list(?) WHERE schema = ? AND NOT wr";

/** Knows which inserts make a row id. After any other, SQLite gives that of an earlier insert. */
export class InsertTargets {
  /** The target of the insert that SQLite compiled last. */
  latest: Target | undefined;
  readonly #database: DatabaseSync;
  readonly #known = new Map<Target, boolean>();
  #lookUp: StatementSync | undefined;

  constructor(database: DatabaseSync) {
    this.#database = database;
  }

  /** SQLite compiles an insert again after the schema has changed, so the answers are dropped. */
  compiled(target: Target): void {
    this.latest = target;
    this.#known.clear();
  }

  hasRowId(target: Target): boolean {
    this.#lookUp ??= this.#database.prepare(HAS_ROW_ID);
    if (!this.#known.has(target)) this.#known.set(target, Boolean(this.#lookUp.get(...target)));
    return this.#known.get(target)!;
  }
}
