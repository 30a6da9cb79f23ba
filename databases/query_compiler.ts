import { boundedCache } from "../internal/bounded_cache.ts";
import type { Dialect } from "../query_builders/dialect.ts";
import type { IQuery, IRowQuery } from "../query_builders/fragments/fragment.ts";
import { describe, shorten } from "../query_builders/invalid_query_exception.ts";
import { Query } from "../query_builders/queries/query.ts";
import { hidePasswords } from "../query_builders/scanning/hide_passwords.ts";
import { type ScannedSql, scanSql } from "../query_builders/scanning/scan_sql.ts";
import { bindValues, type QueryValues } from "../query_builders/writing/compile_sql.ts";
import { DatabaseException } from "./database_exception.ts";
import type { QueryOptions, Result } from "./driver.ts";
import { type Deadline, deadlineOf } from "./pooling/cancellation.ts";

/** What a caller may give as a statement. */
export type AnyQuery<T = unknown> = string | IQuery | IRowQuery<T>;

/** Turns what a caller gives into what a driver takes, and the driver's result into rows. */
export class QueryCompiler {
  readonly #scans = boundedCache<ScannedSql>(500);

  constructor(readonly dialect: Dialect) {}

  compile(query: AnyQuery, given: QueryValues | undefined): { sql: string; values: unknown[] } {
    if (typeof query === "string") {
      let scanned = this.#scans.get(query);
      if (!scanned) this.#scans.set(query, scanned = scanSql(this.dialect, query));
      return { sql: scanned.sql, values: bindValues(scanned, given) };
    }
    if (typeof query?.compile !== "function") {
      throw new DatabaseException(
        `Cannot run a query of type ${typeof query}: give SQL or a builder`,
      );
    }
    const { sql, values } = compileBuilder(this.dialect, query, given);
    return { sql, values: values.slice() };
  }

  /** The rows of a result. A row has room for only one of two columns with the same name. */
  rowsOf<T>(query: AnyQuery<T>, sql: string, result: Pick<Result, "rows" | "repeatedName">): T[] {
    if (result.repeatedName !== undefined) throw repeatedNameError(sql, result.repeatedName);
    const typed = typeof query === "object" && "decodeRows" in query;
    return typed ? query.decodeRows(result.rows, this.dialect) : result.rows as T[];
  }
}

/** Checks a statement's options, since a misspelled one would mean no limit, and starts their clock. */
export function readOptions(options: QueryOptions | undefined): Deadline | undefined {
  if (options === undefined) return;
  const isRecord = typeof options === "object" && options !== null && !Array.isArray(options);
  if (!isRecord || options instanceof AbortSignal) {
    throw refuse(`the options are { timeout, signal, primary }, not ${describe(options)}`);
  }
  for (const name in options) {
    if (name === "timeout" || name === "signal" || name === "primary") continue;
    throw refuse(`the option "${name}" is none of timeout, signal, primary`);
  }
  return deadlineOf(options, refuse);
}

function refuse(reason: string): DatabaseException {
  return new DatabaseException(`Cannot run a statement: ${reason}`);
}

function compileBuilder(dialect: Dialect, query: IQuery, given: QueryValues | undefined) {
  if (given === undefined || Object.keys(given).length === 0) return query.compile(dialect);
  if (query instanceof Query) return query.compileWith(dialect, given);
  throw new DatabaseException("Cannot pass values beside an expression: put them inside it");
}

function repeatedNameError(statement: string, name: string): DatabaseException {
  const sql = hidePasswords(statement);
  return new DatabaseException(
    `Cannot give the rows of "${shorten(sql)}", which has run: they have several columns named ` +
      `"${name}". List the columns, and rename one with AS`,
    { sql },
  );
}
