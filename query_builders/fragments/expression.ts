import { cannotUse, toValue } from "./arguments.ts";
import { type SqlWriter, WRITE } from "../writing/sql_writer.ts";
import { SqlFragment } from "./fragment.ts";

/**
 * SQL text with values for its `?` placeholders. It can stand wherever SQL or a value can.
 *
 * @example
 * ```ts
 * import { Expression, MySqlQueryBuilder } from "@opulent/framework/query_builders";
 *
 * new MySqlQueryBuilder().update("stock", "", { qty: new Expression("qty + ?", 5) });
 * ```
 */
export class Expression extends SqlFragment {
  readonly #text: string;
  readonly #values: unknown[];

  /** Takes trusted SQL, then a value, a `[value, ParamType]` pair or a fragment for each `?`. */
  constructor(sql: string, ...values: unknown[]) {
    super();
    if (typeof sql !== "string") throw cannotUse(sql, "an expression", "pass SQL text");
    this.#text = sql;
    this.#values = values.map((value) => toValue(value, sql));
  }

  /** @internal */
  override [WRITE](writer: SqlWriter): void {
    writer.text(this.#text, this.#values, "unnamed");
  }
}
