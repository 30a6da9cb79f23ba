import { dialects } from "../dialect.ts";
import { QueryBuilder } from "../query_builder.ts";

/** Starts queries for SQLite. */
export class SqliteQueryBuilder extends QueryBuilder {
  /** Takes no settings. */
  constructor() {
    super(dialects.sqlite);
  }
}
