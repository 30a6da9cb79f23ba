import { dialects } from "../dialects.ts";
import type { Sql } from "../fragments/fragment.ts";
import type { InsertArguments } from "../queries/insert_query.ts";
import {
  ReturningDeleteQuery,
  ReturningInsertQuery,
  ReturningUpdateQuery,
} from "../queries/returning_queries.ts";
import type { UpdateArguments } from "../queries/update_query.ts";
import { QueryBuilder } from "../query_builder.ts";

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
