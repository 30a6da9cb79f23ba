import type { Dialect } from "../dialect.ts";
import { dialects } from "../dialects.ts";
import { InvalidQueryException } from "../invalid_query_exception.ts";
import type { TypedValue } from "../param_type.ts";
import { driverValues, hasUnnamedValue, typedValues } from "../writing/collect_values.ts";
import { cannotCompile, reasons } from "../scanning/compile_errors.ts";
import type { CompiledQuery } from "../writing/compile_sql.ts";
import { ENCLOSED, isWritable, SqlWriter, WRITE } from "../writing/sql_writer.ts";

/** SQL from the application: trusted text, or a fragment that carries its own values. */
export type Sql = string | SqlFragment;

/** Anything that a connection can run. */
export interface IQuery {
  /** The SQL that it is written in; absent when it fits any. */
  readonly dialect?: Dialect;
  /** The SQL in the driver's own placeholders, with its values. Refuses another dialect. */
  compile(dialect?: Dialect): CompiledQuery;
}

/** A query that knows what its rows hold. `db.query` takes the type of its result from it. */
export interface IRowQuery<Row> extends IQuery {
  /** Turns a driver's rows into values that are the same on every engine. It may do so in place. */
  decodeRows(rows: Record<string, unknown>[], dialect: Dialect): Row[];
}

/** All that a spread copies of a fragment, by which that mistake can be refused. */
export const SPREAD: unique symbol = Symbol("SQL");

/** SQL together with its values: a query, a condition, an expression or a name. */
export abstract class SqlFragment implements IQuery {
  /** The SQL that it is written in; absent when it fits any. */
  declare readonly dialect?: Dialect;
  /** @internal */
  readonly [SPREAD] = true;

  /** @internal */
  abstract [WRITE](writer: SqlWriter): void;

  /** @internal */
  get [ENCLOSED](): boolean {
    return false;
  }

  /** The SQL with `?` and `:name` placeholders. Without a dialect, it reads as PostgreSQL's. */
  getSql(): string {
    return checked(draft(this)).sql;
  }

  /** The values with their types: a list in SQL order, or a record when they are named. */
  getParameters(): TypedValue[] | Record<string, TypedValue> {
    // Neither a list nor a record can hold both kinds.
    return typedValues(checked(draft(this), false));
  }

  /**
   * The SQL in the driver's own placeholders, with its values. Refuses a missing or surplus value.
   *
   * @param dialect Needed only by what has no dialect of its own.
   */
  compile(dialect: Dialect | undefined = this.dialect): CompiledQuery {
    if (!dialect) {
      throw new InvalidQueryException(
        "Cannot compile without a dialect: pass one, or use a vendor's query builder",
      );
    }
    const writer = new SqlWriter(dialect, true);
    this[WRITE](writer);
    return { sql: checked(writer).sql, values: driverValues(writer) };
  }
}

/** Whether a value is a fragment. */
export const isFragment = isWritable as (value: unknown) => value is SqlFragment;

/** Writes a fragment with `?` and `:name`, without checking that it is complete. */
export function draft(fragment: SqlFragment, dialect = fragment.dialect): SqlWriter {
  const writer = new SqlWriter(dialect ?? dialects.postgresql, false, !dialect);
  fragment[WRITE](writer);
  return writer;
}

function checked(writer: SqlWriter, mayMix = writer.mayMix): SqlWriter {
  if (!mayMix && writer.named && writer.values.some(hasUnnamedValue)) {
    writer.refuse(reasons.mixed(writer.dialect));
  }
  if (writer.fault) throw cannotCompile(writer.sql, writer.fault);
  return writer;
}

/** A fragment made from the function that writes it. */
export class WrittenFragment extends SqlFragment {
  readonly #write: (writer: SqlWriter) => void;
  readonly #enclosed: boolean;

  constructor(write: (writer: SqlWriter) => void, enclosed = false) {
    super();
    this.#write = write;
    this.#enclosed = enclosed;
  }

  override [WRITE](writer: SqlWriter): void {
    this.#write(writer);
  }

  override get [ENCLOSED](): boolean {
    return this.#enclosed;
  }
}
