import type { Sql } from "../fragments/fragment.ts";
import { ReturningDeleteQuery } from "../queries/returning_queries.ts";

/** A DELETE on PostgreSQL. */
export class PostgreSqlDeleteQuery extends ReturningDeleteQuery {
  /** Sets other tables that the conditions may name. */
  using(...tables: Sql[]): this {
    this.otherTables = this.adoptAll(tables, "a table");
    return this;
  }

  /** Adds tables that the conditions may name. */
  addUsing(...tables: Sql[]): this {
    this.otherTables.push(...this.adoptAll(tables, "a table"));
    return this;
  }
}
