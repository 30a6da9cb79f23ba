/** The statements that read a table. */
import { DatabaseException } from "../../databases/database_exception.ts";
import { BATCH_ROWS, type CancelOptions, LOOKUP, type Row } from "../../databases/driver.ts";
import { joinTexts } from "../../internal/join_texts.ts";
import { allOf, EVERY_ROW } from "../../query_builders/schema/condition.ts";
import type { CompiledQuery } from "../../query_builders/writing/compile_sql.ts";
import { InvalidCriteriaException, quoted } from "../invalid_criteria_exception.ts";
import { conditionFor, type CriteriaOptions } from "./criteria.ts";
import { type Range, rangeOf, type RangeOptions, type SortTerm, sortTerms } from "./order.ts";
import type { Table } from "./table.ts";

/** The clauses of a SELECT from one table. */
export interface Selection extends CancelOptions {
  /** The select list, in place of the table's columns. */
  readonly items?: string;
  /** More items, each after a comma. */
  readonly extras?: CompiledQuery;
  /** Which index to use, after a space. */
  readonly hint?: string;
  /** JOIN clauses, each after a space. */
  readonly joins?: string;
  readonly where: CompiledQuery;
  /** A further condition: the rows that the caller may see at all. */
  readonly scope?: CompiledQuery;
  readonly groupBy?: string;
  readonly orderBy?: string;
  readonly range?: Range;
  /** Gives only the first rows of the order among those that agree in some columns. */
  readonly limitEach?: { readonly columns: string; readonly limit: number };
  /** Locks the rows as an update would, or by this clause. */
  readonly lock?: boolean | string;
  /** Whether it finds its rows by a unique or a foreign key, and has no SQL of the app's. */
  isLookup?: boolean;
}

/** JOIN clauses with their values, and what they add to the select list. */
export interface Joined extends CompiledQuery {
  readonly items: string;
}

const NOTHING: CompiledQuery = { sql: "", values: [] };
const NO_TABLES: Joined = { ...NOTHING, items: "" };

/** What `findBy` and its like are asked, on a model or a mapper. */
export interface FindRequest extends RangeOptions, CancelOptions {
  readonly wantsOne?: boolean;
  readonly orderBy?: unknown;
}

export function selectionFor(
  table: Table,
  criteria: unknown,
  request: FindRequest,
  scope?: CompiledQuery,
  scopeOf?: CriteriaOptions["scopeOf"],
): Selection {
  const { wantsOne, orderBy, timeout, signal } = request;
  return {
    where: conditionFor(table, criteria, { wantsOne, scopeOf }),
    scope,
    orderBy: orderSql(table, sortTerms(table.layout, orderBy)),
    range: wantsOne ? [1, 0] : rangeOf(request),
    timeout,
    signal,
  };
}

export function orderSql(table: Table, terms: readonly SortTerm[]): string {
  let sql = "";
  for (const { field: { column }, descending } of terms) {
    if (sql) sql += ", ";
    sql += table.codec(column).sortKey(table.columnSql(column)) + (descending ? " DESC" : "");
  }
  return sql;
}

/** `joined` has more tables, whose columns come along. */
export function selectQuery(table: Table, selection: Selection, joined = NO_TABLES): CompiledQuery {
  const { items = table.selectList, extras = NOTHING, hint = "", joins = "", scope } = selection;
  const { groupBy, orderBy, range, limitEach, lock } = selection;
  const { maxParameters, rowLock } = table.db.dialect;
  const where = scope && scope !== EVERY_ROW ? allOf([selection.where, scope]) : selection.where;
  const values = extras.values.concat(joined.values, where.values);
  let rank = "";
  let end = where === EVERY_ROW ? "" : ` WHERE ${where.sql}`;
  if (groupBy) end += ` GROUP BY ${groupBy}`;
  if (limitEach) {
    rank = `, row_number() OVER (PARTITION BY ${limitEach.columns} ORDER BY ${orderBy}) AS rank__`;
    end += ") AS ranked WHERE rank__ <= ? ORDER BY rank__";
    values.push(limitEach.limit);
  } else if (orderBy) end += ` ORDER BY ${orderBy}`;
  // SQLite and PostgreSQL would plan the statement again at each run for a limit that is bound.
  if (range) end += ` LIMIT ${range[0]}${range[1] > 0 ? " OFFSET ?" : ""}`;
  if (range?.[1]) values.push(range[1]);
  if (lock) end += lock === true ? rowLock : lock;
  if (values.length > maxParameters) {
    throw new InvalidCriteriaException(
      `Cannot search by more than ${maxParameters} separate values on this database`,
    );
  }
  const start = limitEach ? "SELECT * FROM (SELECT " : "SELECT ";
  const list = [start, items, extras.sql, joined.items, rank];
  return { sql: joinTexts([...list, table.from, hint, joins, joined.sql, end]), values };
}

/** The decoded rows of a selection. They may be edited, so they come from the primary. */
export function selectRows(table: Table, selection: Selection, joined?: Joined): Promise<Row[]> {
  return run(table, selection, true, joined);
}

/** How many rows a selection has. Unless it goes with rows that were read, a replica may answer. */
export async function countRows(table: Table, selection: Selection, primary = false) {
  const counting = { ...selection, items: "count(*) AS n__", orderBy: undefined, range: undefined };
  const [{ n__ }] = await run(table, counting, primary);
  return Number(n__);
}

export async function hasRows(table: Table, selection: Selection): Promise<boolean> {
  const first: Selection = {
    ...selection,
    items: "1 AS found__",
    orderBy: undefined,
    range: [1, 0],
  };
  return (await run(table, first, false)).length > 0;
}

/** Gives a selection's rows in batches, not decoded. */
export async function* streamRows(table: Table, selection: Selection): AsyncGenerator<Row[]> {
  const { sql, values } = selectQuery(table, selection);
  const { timeout, signal } = selection;
  const rows: Row[] = [];
  try {
    for await (const row of table.db.stream(sql, values, { timeout, signal, primary: true })) {
      if (rows.push(row) === BATCH_ROWS) yield rows.splice(0);
    }
  } catch (error) {
    throw asCriteriaError(table, error);
  }
  if (rows.length > 0) yield rows;
}

async function run(table: Table, selection: Selection, primary: boolean, joined?: Joined) {
  const { sql, values } = selectQuery(table, selection, joined);
  const { timeout, signal } = selection;
  const isPlain = timeout === undefined && signal === undefined && table.hasPrimaryKey;
  const options = selection.isLookup && isPlain ? LOOKUP : { timeout, signal, primary };
  let rows: Row[];
  try {
    rows = await table.db.query(sql, values, options);
  } catch (error) {
    throw asCriteriaError(table, error);
  }
  table.decodeRows(rows);
  return rows;
}

/** How SQLite, MySQL and PostgreSQL say that a column does not exist, with the column's name. */
const UNKNOWN_COLUMN = /no such column: (.*)|Unknown column '(.*)' in|column (.*) does not exist/;

/** Blames the criteria for what only the database could find wrong with them. */
export function asCriteriaError(table: Table, cause: unknown): unknown {
  if (!(cause instanceof DatabaseException)) return cause;
  const invalid = (reason: string) =>
    new InvalidCriteriaException(`Cannot search: ${reason}`, { cause });
  if (table.db.dialect.wrongTypeCodes.includes(cause.code!)) {
    return invalid("a value does not fit its property");
  }
  const match = table.layout.description ? null : UNKNOWN_COLUMN.exec(cause.message);
  const name = match?.slice(1).join("").split(".").at(-1);
  return name ? invalid(`there is no column ${quoted(name)}`) : cause;
}
