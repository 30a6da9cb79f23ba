import type { SqlWriter } from "../writing/sql_writer.ts";
import { SelectQuery } from "./select_query.ts";

/** A SELECT on an engine with row locks: PostgreSQL or MySQL. */
export class LockingSelectQuery extends SelectQuery {
  private locks = false;
  private waitPolicy = "";

  /** Locks the selected rows until the transaction ends. */
  forUpdate(): this {
    this.locks = true;
    return this;
  }

  /** With `forUpdate`, leaves out rows that another transaction has locked. */
  skipLocked(): this {
    this.waitPolicy = " SKIP LOCKED";
    return this;
  }

  /** With `forUpdate`, fails at once on a row that another transaction has locked. */
  noWait(): this {
    this.waitPolicy = " NOWAIT";
    return this;
  }

  /** @internal */
  protected override isSimple(): boolean {
    return !this.locks && super.isSimple();
  }

  /** @internal */
  protected override writeStatement(writer: SqlWriter): void {
    super.writeStatement(writer);
    if (this.locks) {
      const { title, rowLock } = writer.dialect;
      if (!rowLock) writer.refuse(`${title} has no row locks, so it takes no forUpdate()`);
      // PostgreSQL refuses this, and MySQL would lock only the last query's rows.
      if (this.hasUnions()) writer.refuse("a union cannot be locked");
      writer.add(` FOR UPDATE${this.waitPolicy}`);
    } else if (this.waitPolicy) writer.refuse(`${this.waitPolicy.trim()} needs forUpdate()`);
  }
}
