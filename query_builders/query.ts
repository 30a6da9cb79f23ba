import { type CompiledQuery, compileSql } from "./compile_sql.ts";
import type { Dialect } from "./dialect.ts";
import { columnName } from "./column_name.ts";
import { InvalidQueryException } from "./invalid_query_exception.ts";

/** Anything that a connection can run. */
export interface IQuery {
  /** The SQL that it is written in; absent when it fits any. */
  readonly dialect?: Dialect;
  /** The SQL in the driver's own placeholders, with its values. Refuses another dialect. */
  compile(dialect?: Dialect): CompiledQuery;
  /** Whether it neither writes nor locks, so that a replica may run it. */
  isReadOnly(): boolean;
}

/** What all builders share: their dialect and their values. */
export abstract class Query implements IQuery {
  readonly #unnamed: unknown[] = [];

  /** Takes the dialect to speak. */
  constructor(readonly dialect: Dialect) {}

  /** The SQL with `?` placeholders. */
  abstract getSql(): string;

  /** Gives the next `?` that was written by hand its value. */
  addUnnamedPlaceholderValue(value: unknown): this {
    this.#unnamed.push(value);
    return this;
  }

  /** The SQL in the dialect's own placeholders, with its values. */
  compile(dialect: Dialect = this.dialect): CompiledQuery {
    if (dialect.name !== this.dialect.name) {
      throw new InvalidQueryException(`Cannot run a ${this.dialect.name} query on ${dialect.name}`);
    }
    return compileSql(this.dialect, this.getSql(), [...this.columnValues(), ...this.#unnamed]);
  }

  /** Whether it neither writes nor locks. */
  isReadOnly(): boolean {
    return this.getSql().startsWith("SELECT");
  }

  /** The values of a column map, which precede all others in the SQL. */
  protected columnValues(): unknown[] {
    return [];
  }

  /** A column map's key as SQL. Keys may come from a request, so only plain ones print bare. */
  protected columnName(key: string): string {
    return columnName(this.dialect, key);
  }
}

/** A query with a WHERE clause. */
export abstract class FilteredQuery extends Query {
  readonly #conditions: string[] = [];

  /** Narrows the query by each condition. */
  where(...conditions: string[]): this {
    this.#conditions.push(...conditions);
    return this;
  }

  /** The WHERE clause with a leading space, or nothing. */
  protected whereSql(): string {
    const conditions = this.#conditions;
    if (conditions.length === 0) return "";
    return ` WHERE ${conditions.length === 1 ? conditions[0] : `(${conditions.join(") AND (")})`}`;
  }
}

/** A table with its alias, if it has one. */
export function aliased(table: string, alias: string): string {
  return alias ? `${table} AS ${alias}` : table;
}
