import type { Sql } from "../fragments/fragment.ts";
import type { SqlWriter } from "../writing/sql_writer.ts";
import { DeleteQuery } from "./delete_query.ts";
import { InsertQuery } from "./insert_query.ts";
import { UpdateQuery } from "./update_query.ts";

// `Query` holds the clause. These classes offer it where the engine has it.

/** An INSERT on PostgreSQL or SQLite. */
export class ReturningInsertQuery extends InsertQuery {
  /** Sets what to give back for each inserted row. */
  returning(...expressions: Sql[]): this {
    return this.setReturned([], expressions);
  }

  /** Adds to the RETURNING clause. */
  addReturning(...expressions: Sql[]): this {
    return this.setReturned(this.returned, expressions);
  }

  /** Names a sub-query for use as a table. */
  with(name: Sql, query: Sql): this {
    return this.addCommonTable(name, query, false);
  }

  /** Like `with`, for a sub-query that selects from itself. */
  withRecursive(name: Sql, query: Sql): this {
    return this.addCommonTable(name, query, true);
  }
}

/** An UPDATE on PostgreSQL or SQLite. */
export class ReturningUpdateQuery extends UpdateQuery {
  /** Sets what to give back for each updated row. */
  returning(...expressions: Sql[]): this {
    return this.setReturned([], expressions);
  }

  /** Adds to the RETURNING clause. */
  addReturning(...expressions: Sql[]): this {
    return this.setReturned(this.returned, expressions);
  }

  /** @internal */
  protected override writeStatement(writer: SqlWriter): void {
    const { title, hasUpdateReturning } = writer.dialect;
    if (this.returned.length > 0 && !hasUpdateReturning) {
      writer.refuse(`${title} takes no returning() in an update`);
    }
    super.writeStatement(writer);
  }
}

/** A DELETE on PostgreSQL or SQLite. */
export class ReturningDeleteQuery extends DeleteQuery {
  /** Sets what to give back for each deleted row. */
  returning(...expressions: Sql[]): this {
    return this.setReturned([], expressions);
  }

  /** Adds to the RETURNING clause. */
  addReturning(...expressions: Sql[]): this {
    return this.setReturned(this.returned, expressions);
  }
}
