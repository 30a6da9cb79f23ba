import { dialects } from "../dialect.ts";
import { QueryBuilder } from "../query_builder.ts";

/** Starts queries for MySQL. */
export class MySqlQueryBuilder extends QueryBuilder {
  /** Takes no settings. */
  constructor() {
    super(dialects.mysql);
  }
}
