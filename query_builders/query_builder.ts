import { DeleteQuery } from "./delete_query.ts";
import type { Dialect } from "./dialect.ts";
import { InsertQuery } from "./insert_query.ts";
import { SelectQuery } from "./select_query.ts";
import { UpdateQuery } from "./update_query.ts";

/** Starts queries with the clauses that every engine has. */
export class QueryBuilder {
  /** Takes the dialect to speak. */
  constructor(protected readonly dialect: Dialect) {}

  /** Starts a SELECT. */
  select(...expressions: string[]): SelectQuery {
    return new SelectQuery(this.dialect, expressions);
  }

  /** Starts an INSERT. */
  insert(table: string, row: Record<string, unknown>): InsertQuery {
    return new InsertQuery(this.dialect, table, row);
  }

  /** Starts an UPDATE. */
  update(table: string, alias: string, changes: Record<string, unknown>): UpdateQuery {
    return new UpdateQuery(this.dialect, table, alias, changes);
  }

  /** Starts a DELETE. */
  delete(table: string, alias = ""): DeleteQuery {
    return new DeleteQuery(this.dialect, table, alias);
  }
}
