import { checkName, type Dialect } from "../dialect.ts";
import { exactName } from "../writing/column_name.ts";
import { draft, type Sql, type SqlFragment, WrittenFragment } from "../fragments/fragment.ts";
import { describe, InvalidQueryException } from "../invalid_query_exception.ts";
import type { ColumnDescription, SchemaDescription } from "../schema/description.ts";

/** The columns of a table, a sub-query or a result, by name. */
export type Columns = Readonly<Record<string, ColumnDescription>>;

const NO_COLUMNS: Columns = {};

/** A table or a sub-query, ready for a FROM clause. */
export interface Source {
  readonly table: Sql;
  /** `""` if it has none. */
  readonly alias: Sql;
  /** What qualifies its columns: the alias, or else the table's name. */
  readonly name: string;
  readonly columns: Columns;
}

/** The tables that a query may name: a schema's, and those from `with`. It never changes. */
export class Tables {
  /** Tells them from any other tables. */
  readonly key: string;

  constructor(
    readonly schema: SchemaDescription,
    readonly common: ReadonlyMap<string, Columns> = new Map(),
  ) {
    this.key = String(idOf(schema));
    for (const [name, columns] of common) this.key += `\0+${idOf(columns)} ${name}`;
  }

  /** These tables, and one that has a sub-query's columns. */
  with(name: string, query: Sql): Tables {
    return new Tables(this.schema, new Map(this.common).set(name, columnsOf(query)));
  }

  /** A table's columns, if there is such a table. */
  find(table: string): Columns | undefined {
    const { tables } = this.schema;
    return this.common.get(table) ??
      (Object.hasOwn(tables, table) ? tables[table].columns : undefined);
  }

  /** Looks up a table. One from another PostgreSQL schema is named `schema.table`. */
  source(table: Sql, alias = ""): Source {
    const quotedAlias = alias === "" ? alias : nameOf(alias);
    if (typeof table !== "string") {
      return { table, alias: quotedAlias, name: alias, columns: columnsOf(table) };
    }
    const columns = this.find(table);
    if (!columns) throw new InvalidQueryException(`The schema has no table ${describe(table)}`);
    const path = table.includes(".") ? table.split(/\.(.+)/s, 2) : [table];
    return { table: nameOf(...path), alias: quotedAlias, name: alias || path.at(-1)!, columns };
  }
}

const ids = new WeakMap<object, number>();
let lastId = 0;

/** A number that stands for a schema or for columns in a key. */
export function idOf(description: SchemaDescription | Columns): number {
  return ids.get(description) ?? ids.getOrInsert(description, ++lastId);
}

/** `alias.name` or `schema.table`, each part quoted if it needs to be. */
export function quotePath(dialect: Dialect, path: readonly string[]): string {
  const first = exactName(dialect, path[0]);
  return path.length > 1 ? `${first}.${exactName(dialect, path[1])}` : first;
}

/** A name that keeps its case, and is never read as SQL. */
export function nameOf(...path: string[]): SqlFragment {
  path.forEach(checkName);
  return new WrittenFragment((writer) => writer.add(quotePath(writer.dialect, path)));
}

/** A fragment's SQL without the quotes of its names, to look up what an `identifier()` names. */
export function unquoted(fragment: SqlFragment, dialect: Dialect): string {
  return draft(fragment, dialect).sql.replaceAll(dialect.nameQuote, "");
}

/** The columns of a typed query's result. Those of other SQL are not known. */
export function columnsOf(query: Sql): Columns {
  return (query as { resultColumns?(): Columns })?.resultColumns?.() ?? NO_COLUMNS;
}
