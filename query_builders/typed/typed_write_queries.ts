import { stringifyJson } from "../../internal/json.ts";
import type { Dialect } from "../dialect.ts";
import { Expression } from "../fragments/expression.ts";
import { isFragment, type Sql } from "../fragments/fragment.ts";
import { sql } from "../fragments/sql.ts";
import { InvalidQueryException } from "../invalid_query_exception.ts";
import { MySqlDeleteQuery } from "../mysql/delete_query.ts";
import type { InsertArguments } from "../queries/insert_query.ts";
import { ReturningInsertQuery, ReturningUpdateQuery } from "../queries/returning_queries.ts";
import type { ColumnValues } from "../queries/rows.ts";
import { type SqlWriter, WRITE } from "../writing/sql_writer.ts";
import { encodeRow, encodeRows, LeftOut, writableColumn } from "./encode_rows.ts";
import { scopeOf, toItems, writtenItem } from "./select_items.ts";
import type { Columns, Source, Tables } from "./tables.ts";

/** What the three statements have in common, as a mixin needs it. */
interface IReturningQuery {
  returning(...expressions: Sql[]): this;
  [WRITE](writer: SqlWriter): void;
}

// deno-lint-ignore no-explicit-any -- TypeScript requires this signature of a mixin's base.
type Constructor<Instance> = new (...rest: any[]) => Instance;

/** Makes a statement resolve names against its table, and decode the rows that it returns. */
function typed<Base extends Constructor<IReturningQuery>>(base: Base) {
  return class extends base {
    declare tables: Tables;
    declare target: Source;
    items: Sql[] = [];
    /** The other tables that it may name. */
    others: Source[] = [];

    override returning(...expressions: Sql[]): this {
      // SQLite does not know the table's alias in RETURNING.
      const prefix = this.others.length === 0 ? `${this.target.name}.` : "";
      const items = toItems(expressions).map((item) =>
        typeof item === "string" && item.startsWith(prefix) ? item.slice(prefix.length) : item
      );
      super.returning(...items.map(writtenItem));
      this.items = items;
      return this;
    }

    addReturning(...expressions: Sql[]): this {
      return this.returning(...this.items, ...expressions);
    }

    resultColumns(): Columns {
      return this.scope().resultColumns;
    }

    decodeRows(rows: Record<string, unknown>[], dialect: Dialect): Record<string, unknown>[] {
      return this.scope().decodeRows(rows, dialect);
    }

    override [WRITE](writer: SqlWriter): void {
      this.scope().enter(writer, () => super[WRITE](writer));
    }

    mayMix(): boolean {
      return true;
    }

    scope() {
      return scopeOf(this.tables, [this.target, ...this.others], this.items);
    }
  };
}

/** The INSERT behind `ITypedInsert`. */
export class TypedInsertQuery extends typed(ReturningInsertQuery) {
  constructor(
    dialect: Dialect | undefined,
    override tables: Tables,
    override target: Source,
    rows: ColumnValues | readonly ColumnValues[],
    query?: Sql,
  ) {
    super(dialect, target.table, insertArguments(target, rows, query));
  }

  override addColumnValues(values: ColumnValues): this {
    return super.addColumnValues(encodeRow(this.target, values));
  }

  override upsert(keys: readonly Sql[], changes?: readonly Sql[] | ColumnValues): this {
    if (!Array.isArray(changes)) {
      return super.upsert(keys, changes && encodeRow(this.target, changes));
    }
    for (const name of changes) writableColumn(this.target, name);
    return super.upsert(keys, changes);
  }

  /** A row that leaves a column out keeps its stored value, as it would if it were sent alone. */
  protected override newValue(column: Sql): unknown {
    const { columns, values } = this.rows;
    const index = columns.indexOf(column);
    if (index < 0) {
      // Naming a column such as `updated_at` asks for its default, which the database computes.
      const isComputed = typeof this.target.columns[column as string].default === "object";
      return isComputed ? super.newValue(column) : this.existing(column);
    }
    const keys = this.conflictKeys!;
    const places = keys.map((key) => columns.indexOf(key));
    const lacking = values.filter((row) => row[index] instanceof LeftOut);
    if (lacking.length === 0) return super.newValue(column);
    const keyOf = (row: readonly unknown[]) =>
      keys.map((key, at) => {
        const value = row[places[at]];
        if (value !== undefined && !(value instanceof LeftOut)) return value;
        const initial = this.target.columns[key as string].default;
        return typeof initial === "object" ? new Expression(initial.sql) : initial ?? null;
      });
    refuseRepeats(values.map((row) => places.map((place) => row[place])));
    const stored = sql.join(keys.map((key) => this.existing(key)));
    const listed = sql.join(lacking.map((row) => sql`(${sql.join(keyOf(row))})`));
    const [kept, changed] = [this.existing(column), super.newValue(column)];
    return sql`CASE WHEN (${stored}) IN (${listed}) THEN ${kept} ELSE ${changed} END`;
  }
}

/** Rows that lack a column are told by their keys, so a repeated key would lose a row's values. */
function refuseRepeats(keys: unknown[][]): void {
  const isGiven = (part: unknown) =>
    part !== null && part !== undefined && !(part instanceof LeftOut);
  const texts = keys.filter((key) => key.every(isGiven))
    .map((key) =>
      stringifyJson(
        key.map((part) => isFragment(part) ? [part.getSql(), part.getParameters()] : part),
      )
    );
  if (new Set(texts).size === texts.length) return;
  throw new InvalidQueryException(
    "Cannot upsert two rows that have one key, unless all the rows have the same columns",
  );
}

function insertArguments(
  target: Source,
  rows: object,
  query?: Sql,
): InsertArguments {
  const list = Array.isArray(rows) ? rows : [rows];
  if (query === undefined) return [target.alias, encodeRows(target, list)];
  for (const name of list) writableColumn(target, name);
  return [list, query];
}

/** The UPDATE behind `ITypedUpdate`. */
export class TypedUpdateQuery extends typed(ReturningUpdateQuery) {
  constructor(dialect: Dialect | undefined, override tables: Tables, override target: Source) {
    // The values are added afterwards, since encoding them needs `target`.
    super(dialect, target.table, [target.alias, {}]);
  }

  override addColumnValues(values: ColumnValues): this {
    return super.addColumnValues(encodeRow(this.target, values));
  }
}

/** A DELETE with the clauses of every engine. */
class FullDeleteQuery extends MySqlDeleteQuery {
  returning(...expressions: Sql[]): this {
    return this.setReturned([], expressions);
  }

  protected override writeStatement(writer: SqlWriter): void {
    const { title, hasDeleteLimit } = writer.dialect;
    if (this.isBounded() && !hasDeleteLimit) {
      writer.refuse(`${title} takes no order or limit in a delete`);
    }
    super.writeStatement(writer);
  }
}

/** The DELETE behind `ITypedDelete`. */
export class TypedDeleteQuery extends typed(FullDeleteQuery) {
  constructor(dialect: Dialect | undefined, override tables: Tables, override target: Source) {
    super(dialect, target.table, target.alias);
  }

  override using(...tables: Sql[]): this {
    this.others = [];
    return this.addUsing(...tables);
  }

  override addUsing(...tables: Sql[]): this {
    this.others.push(...tables.map((table) => this.tables.source(table)));
    return super.using(...this.others.map(({ table }) => table));
  }
}
