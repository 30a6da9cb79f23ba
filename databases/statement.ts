import type { ParamType } from "../query_builders/param_type.ts";
import type { QueryValues } from "../query_builders/writing/compile_sql.ts";
import { DatabaseException } from "./database_exception.ts";
import type { ExecuteResult, Result, Row } from "./driver.ts";
import type { StatementRow, Statements } from "./statement_types.ts";

/**
 * SQL that is bound, executed and fetched from in separate steps. It holds its last result, so
 * tasks that run at the same time each need their own.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { connect } from "@opulent/framework/databases";
 *
 * await using db = await connect("sqlite::memory:");
 * const statement = db.prepare("SELECT :name AS name");
 * statement.bindValues({ name: "Ada" });
 * await statement.execute();
 * assert.deepEqual(statement.fetchAll(), [{ name: "Ada" }]);
 * ```
 */
export interface IStatement<Sql extends string = string> {
  /** Binds a value to a name, with or without its colon, or to a position counted from 1. */
  bindValue(parameter: string | number, value: unknown, type?: ParamType): this;
  /** Binds a list from position 1, or a record by name. Items may be `[value, ParamType]` pairs. */
  bindValues(values: QueryValues): this;
  /** Runs the statement with the values given here, or else with those bound. */
  execute(values?: Statements[Sql]["values"]): Promise<ExecuteResult>;
  /** The next row, or `undefined` after the last. */
  fetch<T = StatementRow<Sql, Row>>(): Fetched<Sql, T> | undefined;
  /** The rows not yet fetched. */
  fetchAll<T = StatementRow<Sql, Row>>(): Fetched<Sql, T>[];
  /** One column of the next row, counted from 0, or `undefined` after the last row. */
  fetchColumn<T = unknown>(index?: number): T | undefined;
  /** The rows that the last execution matched or read. */
  rowCount(): number;
  /** The columns of the last execution's result. */
  columnCount(): number;
  /** Drops the rows not yet fetched. */
  closeCursor(): void;
}

/** A generated row gives way to a type that is stated, but not to one that is only expected. */
export type Fetched<Sql extends string, T> = unknown extends Statements[Sql]["row"] ? T
  : NoInfer<T>;

export class Statement implements IStatement {
  readonly #run: (values: QueryValues) => Result | Promise<Result>;
  readonly #positional: unknown[] = [];
  readonly #named = new Map<string, unknown>();
  #last: Result | undefined;
  #cursor = 0;

  constructor(run: (values: QueryValues) => Result | Promise<Result>) {
    this.#run = run;
  }

  bindValue(parameter: string | number, value: unknown, type?: ParamType): this {
    const bound = type ? [value, type] : value;
    if (typeof parameter === "string") this.#named.set(parameter.replace(/^:/, ""), bound);
    else if (Number.isInteger(parameter) && parameter >= 1) this.#positional[parameter - 1] = bound;
    else throw new DatabaseException(`Cannot bind position ${parameter}: positions count from 1`);
    return this;
  }

  bindValues(values: QueryValues): this {
    if (Array.isArray(values)) values.forEach((value, index) => this.bindValue(index + 1, value));
    else for (const [name, value] of Object.entries(values)) this.bindValue(name, value);
    return this;
  }

  async execute(values?: QueryValues): Promise<ExecuteResult> {
    const source = values ? new Statement(this.#run).bindValues(values) : this;
    this.#last = undefined;
    const { affectedRows, lastInsertId } = this.#last = await this.#run(source.#values());
    this.#cursor = 0;
    return { affectedRows, lastInsertId };
  }

  fetch<T = Row>(): T | undefined {
    return this.#result().rows[this.#cursor++] as T | undefined;
  }

  fetchAll<T = Row>(): T[] {
    const rows = this.#result().rows.slice(this.#cursor);
    this.closeCursor();
    return rows as T[];
  }

  fetchColumn<T = unknown>(index = 0): T | undefined {
    const row = this.fetch();
    if (!row) return undefined;
    const columns = Object.values(row);
    if (index in columns) return columns[index] as T;
    throw new DatabaseException(`Cannot fetch column ${index}: the row has ${columns.length}`);
  }

  rowCount(): number {
    return this.#result().affectedRows;
  }

  columnCount(): number {
    return this.#result().columnCount;
  }

  closeCursor(): void {
    this.#cursor = Infinity;
  }

  #values(): QueryValues {
    if (this.#named.size === 0) return this.#positional;
    if (this.#positional.length === 0) return Object.fromEntries(this.#named);
    throw new DatabaseException("Cannot execute a statement bound both by name and by position");
  }

  #result(): Result {
    if (this.#last) return this.#last;
    throw new DatabaseException("Cannot read a statement's result: await its execute() first");
  }
}
