import { dialects } from "../dialects.ts";
import type { Sql } from "../fragments/fragment.ts";
import type { InsertArguments } from "../queries/insert_query.ts";
import { LockingSelectQuery } from "../queries/locking_select_query.ts";
import { QueryBuilder } from "../query_builder.ts";
import { MySqlDeleteQuery } from "./delete_query.ts";
import { MySqlInsertQuery } from "./insert_query.ts";

/**
 * Starts queries for MySQL and MariaDB.
 *
 * @example
 * ```ts
 * import { MySqlQueryBuilder } from "@opulent/framework/query_builders";
 *
 * new MySqlQueryBuilder().delete("jobs").orderBy("id").limit(100).compile();
 * ```
 */
export class MySqlQueryBuilder extends QueryBuilder {
  /** Takes no settings. */
  constructor() {
    super(dialects.mysql);
  }

  /** Starts a SELECT, which also has `forUpdate`. */
  override select(...expressions: Sql[]): LockingSelectQuery {
    return new LockingSelectQuery(this.dialect, expressions);
  }

  /** Starts an INSERT, which also has `update` for a duplicate key. */
  override insert(table: Sql, ...rest: InsertArguments): MySqlInsertQuery {
    return new MySqlInsertQuery(this.dialect, table, rest);
  }

  /** Starts a DELETE, which also has `using`, `orderBy` and `limit`. */
  override delete(table: Sql, alias: Sql = ""): MySqlDeleteQuery {
    return new MySqlDeleteQuery(this.dialect, table, alias);
  }
}
