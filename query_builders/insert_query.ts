import type { Dialect } from "./dialect.ts";
import { Query } from "./query.ts";

/** Builds an INSERT. */
export class InsertQuery extends Query {
  readonly #table: string;
  readonly #row: Record<string, unknown>;

  /** Takes the dialect, the table and the values by column. */
  constructor(dialect: Dialect, table: string, row: Record<string, unknown>) {
    super(dialect);
    this.#table = table;
    this.#row = { ...row };
  }

  /** The SQL with `?` placeholders. */
  getSql(): string {
    const columns = Object.keys(this.#row).map((key) => this.columnName(key));
    const marks = columns.map(() => "?");
    return `INSERT INTO ${this.#table} (${columns.join(", ")}) VALUES (${marks.join(", ")})`;
  }

  /** The row's values. */
  protected override columnValues(): unknown[] {
    return Object.values(this.#row);
  }
}
