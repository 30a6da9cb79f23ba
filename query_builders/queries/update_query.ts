import type { Dialect } from "../dialect.ts";
import type { Sql } from "../fragments/fragment.ts";
import type { SqlWriter } from "../writing/sql_writer.ts";
import { toAlias, toSql } from "../fragments/arguments.ts";
import { FilteredQuery } from "./filtered_query.ts";
import { type ColumnValues, EMPTY_ROW, type Rows, withColumns, writeAssignments } from "./rows.ts";

/** What follows the table in `update`: an alias, which may be empty, and the new values. */
export type UpdateArguments = [alias: Sql, values: ColumnValues] | [values: ColumnValues];

/** Builds an UPDATE. */
export class UpdateQuery extends FilteredQuery {
  private table: Sql;
  private alias: Sql;
  private changes: Rows = EMPTY_ROW;

  /** Made by a query builder's `update`. */
  constructor(dialect: Dialect | undefined, table: Sql, rest: UpdateArguments) {
    super(dialect);
    this.table = toSql(table, "a table");
    this.alias = rest.length === 2 ? toAlias(rest[0]) : "";
    this.addColumnValues(rest.length === 2 ? rest[1] : rest[0]);
  }

  /** Sets more columns. A later value for a column replaces the earlier one. */
  addColumnValues(values: ColumnValues): this {
    this.changes = withColumns(this.changes, values, this.adoptValue.bind(this));
    return this;
  }

  /** @internal */
  protected override writeStatement(writer: SqlWriter): void {
    writer.add("UPDATE ");
    writer.table(this.table, this.alias);
    writer.add(" SET ");
    writeAssignments(writer, this.changes);
    this.writeFilter(writer);
  }
}
