import { dialects } from "../dialect.ts";
import { QueryBuilder } from "../query_builder.ts";

/** Starts queries for PostgreSQL. */
export class PostgreSqlQueryBuilder extends QueryBuilder {
  /** Takes no settings. */
  constructor() {
    super(dialects.postgresql);
  }
}
