import { boundedCache } from "../../internal/bounded_cache.ts";
import { exactName } from "../writing/column_name.ts";
import { type Sql, WrittenFragment } from "../fragments/fragment.ts";
import { NamedExpression } from "../fragments/named_expression.ts";
import { toSql } from "../fragments/arguments.ts";
import { SLOT } from "../scanning/split_sql.ts";
import { Codec } from "../schema/codec.ts";
import type { SqlWriter } from "../writing/sql_writer.ts";
import { Aggregate, parseAggregate } from "./aggregate.ts";
import { type Output, Scope, UNKNOWN } from "./scope.ts";
import { idOf, nameOf, type Source, type Tables } from "./tables.ts";

/** Queries of the same shape share a scope, and with it the scope's cache. */
const scopes = boundedCache<Scope>(1000, { longestKey: 4000 });

/** Checks the arguments of `select` or `returning`. */
export function toItems(given: readonly Sql[]): Sql[] {
  return given.map((item) => item instanceof Aggregate ? item.text : toSql(item, "a column"));
}

/** Splits off `AS name`. An aggregate without one is named for its function, as on PostgreSQL. */
export function splitAlias(item: string): [expression: string, alias?: string] {
  if (!item.includes(" ") && !item.endsWith(")")) return [item];
  const match = /^(.+) AS (?:"(.+)"|`(.+)`|([^)']+))$/is.exec(item);
  if (!match) return [item, parseAggregate(item)?.name];
  return [match[1], match[2] ?? match[3] ?? match[4]];
}

/** An item as SQL, with its alias quoted if it needs to be. */
export function writtenItem(item: Sql): Sql {
  if (typeof item !== "string") return item;
  return new WrittenFragment((writer) => Scope.of(writer)!.writeItem(writer, item, writeSelected));
}

function writeSelected(writer: SqlWriter, item: string): void {
  if (item === "*" || item.endsWith(".*")) return writeStar(writer, item);
  const [expression, alias] = splitAlias(item);
  if (alias === undefined) return writer.bare(item);
  const call = parseAggregate(expression);
  if (call?.name === "avg") {
    // MySQL would round the average of integers to four places.
    writer.add(`AVG(${call.distinct}CAST(`);
    writer.bare(call.argument);
    writer.add(` AS ${writer.dialect.floatType}))`);
  } else writeExpression(writer, expression);
  writer.add(` AS ${exactName(writer.dialect, alias)}`);
}

/** Writes an item's SQL. Where times are text, MIN and MAX would go by that and not by the time. */
export function writeExpression(writer: SqlWriter, text: string): void {
  const call = writer.dialect.storesTimesAsText && text.endsWith(")") && parseAggregate(text);
  const column = call && Scope.of(writer)?.describe(text);
  if (!call || !column || column.type !== "instant") return writer.bare(text);
  const key = new Codec(writer.dialect, column, text).sortKey(SLOT);
  const sql = `strftime('%Y-%m-%dT%H:%M:%fZ', ${call.name}(${key}))`;
  writer.condition(call.argument, { sql, values: [] });
}

/** A star stands for all the columns in the schema, so it is spelled out if SQL's would skip one. */
function writeStar(writer: SqlWriter, star: string): void {
  const sources = sourcesOf(Scope.of(writer)!, star);
  if (!sources.some(({ columns }) => Object.values(columns).some((it) => it.invisible))) {
    return writer.bare(star);
  }
  const items = sources.flatMap(({ name, columns }): Sql[] => {
    const names = Object.keys(columns);
    return names.length > 0 ? names.map((column) => nameOf(name, column)) : [`${name}.*`];
  });
  writer.list("", items);
}

function sourcesOf(scope: Scope, star: string) {
  return scope.sources.filter(({ name }) => star === "*" || star === `${name}.*`);
}

/** The scope of a query that reads these sources and gives these items. */
export function scopeOf(tables: Tables, sources: readonly Source[], items: readonly Sql[]): Scope {
  const key = keyOf(tables, sources, items);
  let scope = scopes.get(key);
  if (!scope) scopes.set(key, scope = newScope(tables, sources, items));
  return scope;
}

/** All that a scope is made from. */
function keyOf(tables: Tables, sources: readonly Source[], items: readonly Sql[]): string {
  let key = tables.key;
  for (const { name, columns } of sources) key += `\0${idOf(columns)} ${name}`;
  for (const item of items) {
    if (typeof item === "string") key += `\0:${item}`;
    else if (item instanceof NamedExpression) {
      key += `\0${JSON.stringify([item.name, item.column, item.template])}`;
    } else key += "\0";
  }
  return key;
}

function newScope(tables: Tables, given: readonly Source[], items: readonly Sql[]): Scope {
  // A scope outlives its query, so it must not keep a sub-query and the values in that.
  const sources = given.map(({ name, columns }) => ({ name, columns }));
  const scope = new Scope(tables, sources);
  const outputs = new Map<string, Output>();
  let count: number | undefined = sources.every(hasColumns) ? 0 : undefined;
  for (const item of items) {
    const found = outputsOf(scope, item);
    if (found.length === 0) count = undefined;
    for (const [name, output] of found) {
      outputs.set(name, { ...output, position: count === undefined ? count : ++count });
    }
  }
  return new Scope(tables, sources, outputs);
}

function hasColumns({ columns }: Pick<Source, "columns">): boolean {
  return Object.keys(columns).length > 0;
}

function outputsOf(scope: Scope, item: Sql): [string, Output][] {
  if (item instanceof NamedExpression) {
    const { name, column: given, template } = item as NamedExpression;
    const column = given.type === "unknown" && template ? scope.describe(template.trim()) : given;
    return [[name, { column: column === UNKNOWN ? given : column }]];
  }
  if (typeof item !== "string") return [];
  if (item === "*" || item.endsWith(".*")) {
    return sourcesOf(scope, item)
      .flatMap(({ columns }) => Object.entries(columns))
      .map(([name, column]) => [name, { column }]);
  }
  const [expression, alias] = splitAlias(item);
  const found = scope.find(expression);
  const name = alias ?? found?.path.at(-1);
  if (name === undefined) return [];
  const column = found?.column ?? scope.describe(expression);
  // Each `?` takes a value of its own, so text that has one cannot be repeated.
  const repeatable = column !== UNKNOWN && !expression.includes("?");
  return [[name, { column, expression: repeatable ? expression : undefined }]];
}
