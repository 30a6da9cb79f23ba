import type { Dialect } from "./dialect.ts";
import { InvalidQueryException } from "./invalid_query_exception.ts";
import { aliased, FilteredQuery } from "./query.ts";

/** Builds a SELECT. */
export class SelectQuery extends FilteredQuery {
  readonly #expressions: string[];
  #from = "";
  #orderBy = "";
  #limit = "";

  /** Takes the dialect and what to select. */
  constructor(dialect: Dialect, expressions: string[]) {
    super(dialect);
    this.#expressions = expressions;
  }

  /** Sets the table. */
  from(table: string, alias = ""): this {
    this.#from = ` FROM ${aliased(table, alias)}`;
    return this;
  }

  /** Sets the order. */
  orderBy(...expressions: string[]): this {
    this.#orderBy = ` ORDER BY ${expressions.join(", ")}`;
    return this;
  }

  /** Sets the most rows to give. */
  limit(rows: number): this {
    if (!Number.isSafeInteger(rows) || rows < 0) {
      throw new InvalidQueryException(`Cannot limit to "${rows}": use a whole number from 0`);
    }
    this.#limit = ` LIMIT ${rows}`;
    return this;
  }

  /** The SQL with `?` placeholders. */
  getSql(): string {
    const source = this.#from + this.whereSql();
    return `SELECT ${this.#expressions.join(", ")}${source}${this.#orderBy}${this.#limit}`;
  }
}
