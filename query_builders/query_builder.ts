import type { Dialect } from "./dialect.ts";
import type { Sql } from "./fragments/fragment.ts";
import { cannotUse } from "./fragments/arguments.ts";
import { DeleteQuery } from "./queries/delete_query.ts";
import { type InsertArguments, InsertQuery } from "./queries/insert_query.ts";
import { SelectQuery } from "./queries/select_query.ts";
import { type UpdateArguments, UpdateQuery } from "./queries/update_query.ts";

/**
 * Starts queries with the clauses that every engine has. It keeps no state, so one can be shared.
 *
 * @example
 * ```ts
 * import { QueryBuilder } from "@opulent/framework/query_builders";
 *
 * new QueryBuilder().select("title").from("books").limit(5).getSql();
 * ```
 */
export class QueryBuilder {
  /** Without a dialect, a query takes that of the connection that runs it. */
  constructor(readonly dialect?: Dialect) {
    if (dialect !== undefined && typeof dialect?.placeholder !== "function") {
      throw cannotUse(dialect, "a dialect", "pass a connection's dialect, or nothing");
    }
  }

  /** Starts a SELECT. */
  select(...expressions: Sql[]): SelectQuery {
    return new SelectQuery(this.dialect, expressions);
  }

  /** Starts an INSERT: `(table, rows)`, `(table, alias, rows)` or `(table, columns, query)`. */
  insert(table: Sql, ...rest: InsertArguments): InsertQuery {
    return new InsertQuery(this.dialect, table, rest);
  }

  /** Starts an UPDATE: `(table, alias, values)` or `(table, values)`. */
  update(table: Sql, ...rest: UpdateArguments): UpdateQuery {
    return new UpdateQuery(this.dialect, table, rest);
  }

  /** Starts a DELETE. */
  delete(table: Sql, alias: Sql = ""): DeleteQuery {
    return new DeleteQuery(this.dialect, table, alias);
  }
}
