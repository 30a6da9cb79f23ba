import type { Dialect } from "./dialect.ts";
import { aliased, FilteredQuery } from "./query.ts";

/** Builds a DELETE. */
export class DeleteQuery extends FilteredQuery {
  readonly #target: string;

  /** Takes the dialect, the table and its alias. */
  constructor(dialect: Dialect, table: string, alias: string) {
    super(dialect);
    this.#target = aliased(table, alias);
  }

  /** The SQL with `?` placeholders. */
  getSql(): string {
    return `DELETE FROM ${this.#target}${this.whereSql()}`;
  }
}
