import { checkName } from "../dialect.ts";
import type { ColumnDescription, ColumnKind } from "../schema/description.ts";
import type { Holding } from "../schema/row_types.ts";
import { type SqlWriter, WRITE } from "../writing/sql_writer.ts";
import { exactName } from "../writing/column_name.ts";
import { SqlFragment } from "./fragment.ts";

/** An expression or a sub-query as a column of a result: `... AS name`. */
export class NamedExpression<Name extends string = string, Column = ColumnDescription>
  extends SqlFragment {
  readonly #expression: SqlFragment;

  /** Made by `as`. */
  constructor(
    expression: SqlFragment,
    /** The column's name. */
    readonly name: Name,
    /** What the column holds. */
    readonly column: Column,
    /** @internal A template's text, from which a typed query may tell what it holds. */
    readonly template?: string,
  ) {
    super();
    checkName(name);
    this.#expression = expression;
  }

  /** @internal */
  override [WRITE](writer: SqlWriter): void {
    writer.operand(this.#expression);
    writer.add(` AS ${exactName(writer.dialect, this.name)}`);
  }
}

/** A `sql` template whose result has the type `Value`. */
export class SqlExpression<Value> extends SqlFragment {
  readonly #text: string;
  readonly #values: readonly unknown[];

  /** Made by the `sql` tag. */
  constructor(text: string, values: readonly unknown[]) {
    super();
    this.#text = text;
    this.#values = values;
  }

  /**
   * Names it as a column of the result.
   *
   * @param kind Converts its values like those of such a column: `"boolean"` turns 1 into `true`.
   */
  as<Name extends string>(
    name: Name,
    kind: ColumnKind = "unknown",
  ): NamedExpression<Name, ColumnDescription & Holding<Value>> {
    return new NamedExpression(this, name, { type: kind, generated: true }, this.#text);
  }

  /** @internal */
  override [WRITE](writer: SqlWriter): void {
    writer.text(this.#text, this.#values, "slot");
  }
}
