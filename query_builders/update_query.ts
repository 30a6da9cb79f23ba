import type { Dialect } from "./dialect.ts";
import { aliased, FilteredQuery } from "./query.ts";

/** Builds an UPDATE. */
export class UpdateQuery extends FilteredQuery {
  readonly #target: string;
  readonly #changes: Record<string, unknown>;

  /** Takes the dialect, the table, its alias and the new values by column. */
  constructor(dialect: Dialect, table: string, alias: string, changes: Record<string, unknown>) {
    super(dialect);
    this.#target = aliased(table, alias);
    this.#changes = { ...changes };
  }

  /** The SQL with `?` placeholders. */
  getSql(): string {
    const assignments = Object.keys(this.#changes).map((key) => `${this.columnName(key)} = ?`);
    return `UPDATE ${this.#target} SET ${assignments.join(", ")}${this.whereSql()}`;
  }

  /** The new values. */
  protected override columnValues(): unknown[] {
    return Object.values(this.#changes);
  }
}
