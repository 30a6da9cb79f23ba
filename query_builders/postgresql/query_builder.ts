import { dialects } from "../dialects.ts";
import type { Sql } from "../fragments/fragment.ts";
import type { InsertArguments } from "../queries/insert_query.ts";
import { LockingSelectQuery } from "../queries/locking_select_query.ts";
import { ReturningInsertQuery, ReturningUpdateQuery } from "../queries/returning_queries.ts";
import type { UpdateArguments } from "../queries/update_query.ts";
import { QueryBuilder } from "../query_builder.ts";
import { PostgreSqlDeleteQuery } from "./delete_query.ts";

/**
 * Starts queries for PostgreSQL.
 *
 * @example
 * ```ts
 * import { PostgreSqlQueryBuilder } from "@opulent/framework/query_builders";
 *
 * new PostgreSqlQueryBuilder().insert("users", { name: "Ada" }).returning("id").compile();
 * ```
 */
export class PostgreSqlQueryBuilder extends QueryBuilder {
  /** Takes no settings. */
  constructor() {
    super(dialects.postgresql);
  }

  /** Starts a SELECT, which also has `forUpdate`. */
  override select(...expressions: Sql[]): LockingSelectQuery {
    return new LockingSelectQuery(this.dialect, expressions);
  }

  /** Starts an INSERT, which also has `returning` and `with`. */
  override insert(table: Sql, ...rest: InsertArguments): ReturningInsertQuery {
    return new ReturningInsertQuery(this.dialect, table, rest);
  }

  /** Starts an UPDATE, which also has `returning`. */
  override update(table: Sql, ...rest: UpdateArguments): ReturningUpdateQuery {
    return new ReturningUpdateQuery(this.dialect, table, rest);
  }

  /** Starts a DELETE, which also has `returning` and `using`. */
  override delete(table: Sql, alias: Sql = ""): PostgreSqlDeleteQuery {
    return new PostgreSqlDeleteQuery(this.dialect, table, alias);
  }
}
