import type { Dialect } from "../dialect.ts";
import { type Sql, type SqlFragment, WrittenFragment } from "../fragments/fragment.ts";
import { sql } from "../fragments/sql.ts";
import { InvalidQueryException } from "../invalid_query_exception.ts";
import type { SqlWriter } from "../writing/sql_writer.ts";
import { cannotUse, toAlias, toSql } from "../fragments/arguments.ts";
import { Query } from "./query.ts";
import {
  columnKey,
  type ColumnValues,
  EMPTY_ROW,
  type Rows,
  toColumn,
  toColumns,
  toRows,
  withColumns,
  writeAssignments,
  writeColumns,
} from "./rows.ts";

/** What follows the table in `insert`: rows, an alias and rows, or columns and a query. */
export type InsertArguments =
  | [rows: ColumnValues | readonly ColumnValues[]]
  | [alias: Sql, rows: ColumnValues | readonly ColumnValues[]]
  | [columns: readonly Sql[], query: Sql];

/** Builds an INSERT of one row, many rows, or the rows of a query. */
export class InsertQuery extends Query {
  private table: Sql;
  private alias: Sql = "";
  /** @internal What is inserted. */
  protected rows: Rows;
  private source: Sql | undefined = undefined;
  /** @internal The unique columns of an upsert. */
  protected conflictKeys: Sql[] | undefined = undefined;
  /** @internal What a conflict sets: values, or the columns that take their inserted ones. */
  protected conflictChanges: Rows | Sql[] | undefined = undefined;

  /** Made by a query builder's `insert`. */
  constructor(dialect: Dialect | undefined, table: Sql, [first, second]: InsertArguments) {
    super(dialect);
    this.table = toSql(table, "a table");
    if (Array.isArray(first) && second !== undefined) {
      this.rows = { columns: toColumns(first), values: [] };
      this.source = toSql(second, "the rows to insert");
      if (first.length === 0) throw cannotUse(first, "the columns to fill", "it is empty");
      return;
    }
    if (second !== undefined) this.alias = toAlias(first);
    const rows = (second === undefined ? first : second) as ColumnValues;
    this.rows = toRows(Array.isArray(rows) ? rows : [rows], this.adoptValue.bind(this));
  }

  /** Sets columns, in every row. A later value for a column replaces the earlier one. */
  addColumnValues(values: ColumnValues): this {
    if (this.source !== undefined) {
      throw new InvalidQueryException("Cannot add values to an insert of a query's rows");
    }
    this.rows = withColumns(this.rows, values, this.adoptValue.bind(this));
    return this;
  }

  /** Changes the table. */
  setTable(table: Sql): this {
    this.table = toSql(table, "a table");
    return this;
  }

  /**
   * Updates the existing row when an inserted one has the same key.
   *
   * @param keys The columns of a unique index. A clash on another one is an error.
   * @param changes The columns that take their inserted values, or new values by column. By
   * default, every inserted column but the keys. With `[]` the existing row is left as it is.
   */
  upsert(keys: readonly Sql[], changes?: readonly Sql[] | ColumnValues): this {
    const columns = toColumns(keys);
    if (columns.length === 0) throw cannotUse(keys, "the keys of an upsert", "it is empty");
    this.conflictChanges = changes === undefined
      ? undefined
      : Array.isArray(changes)
      ? toColumns(changes)
      : withColumns(EMPTY_ROW, changes, this.adoptValue.bind(this));
    this.conflictKeys = columns;
    return this;
  }

  /** @internal */
  protected override writeStatement(writer: SqlWriter): void {
    const { columns, values } = this.rows;
    const { title, hasInsertAlias, hasDefaultValues } = writer.dialect;
    if (this.alias && !hasInsertAlias) writer.refuse(`${title} takes no alias in an insert`);
    writer.add("INSERT INTO ");
    writer.table(this.table, this.alias);
    if (columns.length === 0 && hasDefaultValues) {
      if (values.length > 1) writer.refuse("rows without columns are inserted one at a time");
      writer.add(" DEFAULT VALUES");
    } else {
      writer.add(" (");
      writeColumns(writer, columns);
      writer.add(") ");
      if (this.source === undefined) writeValues(writer, values);
      else this.writeSource(writer, this.source);
    }
    if (this.conflictKeys) this.writeUpsert(writer, this.conflictKeys);
  }

  /** @internal What a conflict sets. */
  protected changesSoFar(): Rows {
    const { conflictChanges: changes, conflictKeys } = this;
    if (changes && !Array.isArray(changes)) return changes;
    if (!conflictKeys) return EMPTY_ROW;
    const keys = conflictKeys.map(columnKey);
    const columns = changes ?? this.rows.columns.filter((it) => !keys.includes(columnKey(it)));
    return { columns, values: [columns.map((column) => this.newValue(column))] };
  }

  /** @internal What a conflict sets a column to, unless a value is given. */
  protected newValue(column: Sql): unknown {
    return inserted(column);
  }

  /** Writes the query whose rows are inserted. */
  private writeSource(writer: SqlWriter, query: Sql): void {
    if (!this.conflictKeys || !writer.dialect.needsWhereBeforeUpsert) return writer.bare(query);
    writer.add("SELECT * FROM ");
    writer.enclosed(query);
    writer.add(" WHERE true");
  }

  /** Writes what happens on a conflict. */
  private writeUpsert(writer: SqlWriter, keys: Sql[]): void {
    const changes = this.changesSoFar();
    if (!writer.dialect.hasOnConflict) {
      const all = keys.length === 0 ? changes : this.withKeyCheck(keys, changes);
      writer.add(" ON DUPLICATE KEY UPDATE ");
      return writeAssignments(writer, all);
    }
    writer.add(" ON CONFLICT (");
    writeColumns(writer, keys);
    if (changes.columns.length === 0) return writer.add(") DO NOTHING");
    writer.add(") DO UPDATE SET ");
    writeAssignments(writer, changes);
  }

  /**
   * MySQL updates the row that clashes on any unique index. So a column is first set to itself, by
   * a sum that overflows unless that row has the same keys. The server's error quotes the sum.
   */
  private withKeyCheck(keys: Sql[], changes: Rows): Rows {
    const { columns } = this.rows;
    const insertedKey = keys.find((key) => columns.some((it) => columnKey(it) === columnKey(key)));
    const column = insertedKey ?? columns[0] ?? keys[0];
    const same = sql.join(
      keys.map((key) => sql`${this.existing(key)} = ${inserted(key)}`),
      " AND ",
    );
    const check =
      sql`LENGTH('Duplicate entry for another unique key') * ((${same}) IS NOT TRUE) + ~0`;
    const itself = sql`IF(${check}, ${this.existing(column)}, ${this.existing(column)})`;
    return { columns: [column, ...changes.columns], values: [[itself, ...changes.values[0]]] };
  }

  /** @internal In an upsert, a column of the row that is already there. */
  protected existing(column: Sql): SqlFragment {
    return new WrittenFragment((writer) => {
      writer.bare(this.alias || this.table);
      writer.add(".");
      writer.column(column);
    });
  }
}

/**
 * In an upsert, the value that the row would have been inserted with.
 *
 * @example
 * ```ts
 * import { inserted, sql, SqliteQueryBuilder } from "@opulent/framework/query_builders";
 *
 * new SqliteQueryBuilder().insert("stock", { sku: "R-9", qty: 4 })
 *   .upsert(["sku"], { qty: sql`stock.qty + ${inserted("qty")}` });
 * ```
 */
export function inserted(column: Sql): SqlFragment {
  const name = toColumn(column);
  return new WrittenFragment((writer) => {
    // MySQL 8 prefers a row alias to VALUES(), but MariaDB has none.
    const [before, after] = writer.dialect.hasOnConflict ? ["excluded.", ""] : ["VALUES(", ")"];
    writer.add(before);
    writer.column(name);
    writer.add(after);
  });
}

function writeValues(writer: SqlWriter, rows: Rows["values"]): void {
  rows.forEach((row, number) => {
    writer.add(number === 0 ? "VALUES (" : "), (");
    for (let index = 0; index < row.length; index++) {
      if (index > 0) writer.add(", ");
      writer.value(row[index]);
    }
  });
  writer.add(")");
}
