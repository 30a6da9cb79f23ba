import type { Dialect } from "../dialect.ts";
import type { Sql } from "../fragments/fragment.ts";
import type { SqlWriter } from "../writing/sql_writer.ts";
import { toAlias, toSql } from "../fragments/arguments.ts";
import { FilteredQuery } from "./filtered_query.ts";

/** Builds a DELETE. */
export class DeleteQuery extends FilteredQuery {
  private table: Sql;
  private alias: Sql;
  /** @internal The other tables that the conditions may name. */
  protected otherTables: Sql[] = [];

  /** Made by a query builder's `delete`. */
  constructor(dialect: Dialect | undefined, table: Sql, alias: Sql) {
    super(dialect);
    this.table = toSql(table, "a table");
    this.alias = toAlias(alias);
  }

  /** @internal */
  protected override writeStatement(writer: SqlWriter): void {
    writer.add("DELETE FROM ");
    if (writer.dialect.deletesThroughUsing && this.needsMultiTableForm()) this.writeTables(writer);
    else {
      writer.table(this.table, this.alias);
      writer.list(" USING ", this.otherTables);
    }
    this.writeFilter(writer);
  }

  /** @internal MariaDB takes an alias only in the form for several tables. */
  protected needsMultiTableForm(): boolean {
    return this.alias !== "" || this.otherTables.length > 0;
  }

  /** MySQL names the target first, and defines it in USING, unless the caller has done so. */
  private writeTables(writer: SqlWriter): void {
    const target = this.alias || this.table;
    writer.bare(target);
    if (this.otherTables.some((table) => defines(table, target))) {
      return writer.list(" USING ", this.otherTables);
    }
    writer.add(" USING ");
    writer.table(this.table, this.alias);
    writer.list(", ", this.otherTables);
  }
}

/** Whether a table reference such as `users`, `users AS u` or `users u JOIN ...` has a name. */
function defines(reference: Sql, name: Sql): boolean {
  const textOf = (sql: Sql) => (typeof sql === "string" ? sql : sql.getSql()).trim();
  const [first] = textOf(reference).split(/,|\s+(?:(?:INNER|LEFT|RIGHT|CROSS|NATURAL|JOIN)\s)/i);
  return first.split(/\s+/).at(-1) === textOf(name);
}
