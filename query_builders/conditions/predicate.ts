import { type Sql, SqlFragment } from "../fragments/fragment.ts";
import { toSql } from "../queries/arguments.ts";
import { ENCLOSED, type SqlWriter, WRITE } from "../writing/sql_writer.ts";

/** A column, an operator and its values, as in `a = ?`, `a IN (?,?)` or `a BETWEEN ? AND ?`. */
export class Predicate extends SqlFragment {
  readonly #column: Sql;
  readonly #operator: string;
  readonly #values: readonly unknown[];
  readonly #separator: string;
  readonly #end: string;

  constructor(column: Sql, operator: string, values: readonly unknown[], separator = "", end = "") {
    super();
    this.#column = toSql(column, "a column");
    this.#operator = operator;
    this.#values = values;
    this.#separator = separator;
    this.#end = end;
  }

  override [WRITE](writer: SqlWriter): void {
    writer.operand(this.#column);
    writer.add(this.#operator);
    for (let index = 0; index < this.#values.length; index++) {
      if (index > 0) writer.add(this.#separator);
      writer.value(this.#values[index]);
    }
    if (this.#end) writer.add(this.#end);
  }

  override get [ENCLOSED](): boolean {
    return true;
  }
}
