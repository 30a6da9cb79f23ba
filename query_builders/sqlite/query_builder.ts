import { dialects } from "../dialect.ts";
import type { Sql } from "../fragment.ts";
import type { InsertArguments } from "../insert_query.ts";
import { QueryBuilder } from "../query_builder.ts";
import {
  ReturningDeleteQuery,
  ReturningInsertQuery,
  ReturningUpdateQuery,
} from "../returning_queries.ts";
import type { UpdateArguments } from "../update_query.ts";

/**
 * Starts queries for SQLite.
 *
 * @example
 * ```ts
 * import { SqliteQueryBuilder } from "@opulent/framework/query_builders";
 *
 * new SqliteQueryBuilder().delete("jobs").where("done").returning("id").compile();
 * ```
 */
export class SqliteQueryBuilder extends QueryBuilder {
  /** Takes no settings. */
  constructor() {
    super(dialects.sqlite);
  }

  /** Starts an INSERT, which also has `returning` and `with`. */
  override insert(table: Sql, ...rest: InsertArguments): ReturningInsertQuery {
    return new ReturningInsertQuery(this.dialect, table, rest);
  }

  /** Starts an UPDATE, which also has `returning`. */
  override update(table: Sql, ...rest: UpdateArguments): ReturningUpdateQuery {
    return new ReturningUpdateQuery(this.dialect, table, rest);
  }

  /** Starts a DELETE, which also has `returning`. */
  override delete(table: Sql, alias: Sql = ""): ReturningDeleteQuery {
    return new ReturningDeleteQuery(this.dialect, table, alias);
  }
}
