import { isFragment, SqlFragment, WrittenFragment } from "../fragments/fragment.ts";
import { describe, InvalidQueryException } from "../invalid_query_exception.ts";
import { type ColumnValues, entriesOf } from "../queries/rows.ts";
import type { ColumnDescription } from "../schema/description.ts";
import { Codec } from "../schema/codec.ts";
import { operandToWrite } from "../schema/operands.ts";
import { type SqlWriter, WRITE } from "../writing/sql_writer.ts";
import type { Source } from "./tables.ts";

/** The kinds of which some engine cannot keep every value. */
const LIMITED_KINDS = ["decimal", "date", "instant", "json"];

/** Looks up a column, and refuses one that cannot be written. */
export function writableColumn({ name: table, columns }: Source, name: unknown): ColumnDescription {
  const column = typeof name === "string" && Object.hasOwn(columns, name) && columns[name];
  if (column && !column.generated) return column;
  const reason = column ? "the database generates it" : "there is no such column";
  throw new InvalidQueryException(`Cannot write ${describe(name)} of ${table}: ${reason}`);
}

/** A row's values, encoded for their columns. Those that are `undefined` are left out. */
export function encodeRow(target: Source, row: ColumnValues): Map<string, unknown> {
  const encoded = new Map<string, unknown>();
  for (const [key, value] of entriesOf(row)) {
    if (value === undefined) continue;
    encoded.set(
      key as string,
      toWrite(writableColumn(target, key), value, `${target.name}.${key}`),
    );
  }
  return encoded;
}

/** What to bind for a column's new value, or SQL for it. */
function toWrite(column: ColumnDescription, value: unknown, name: string): unknown {
  if (isFragment(value)) return roundedSql(column, value);
  const operand = operandToWrite(column, value, name);
  const isLimited = column.type === "unknown"
    ? column.vendorType && typeof operand !== "object"
    : typeof operand === "string" && LIMITED_KINDS.includes(column.type);
  if (!isLimited) return operand;
  // Whether the engine can keep it is known only once there is a dialect.
  return new WrittenFragment((writer) =>
    writer.value(new Codec(writer.dialect, column, name).checkStorable(operand))
  );
}

/** SQL for a value of a column. A decimal is rounded to its scale, so that 0.1 + 0.2 equals 0.3. */
export function roundedSql({ type, scale }: ColumnDescription, value: SqlFragment): SqlFragment {
  // Rounding would turn a large integer into a float.
  if (type !== "decimal" || !scale) return value;
  return new WrittenFragment((writer) => {
    if (!writer.dialect.storesDecimalsAsFloats) return writer.operand(value);
    writer.add("round(");
    writer.operand(value);
    writer.add(`, ${scale})`);
  });
}

/** Rows that all have the same columns. A row takes the default of a column that it lacks. */
export function encodeRows(target: Source, given: readonly ColumnValues[]): ColumnValues[] {
  const rows = given.map((row) => encodeRow(target, row));
  if (rows.length < 2) return rows;
  const names = new Set(rows.flatMap((row) => [...row.keys()]));
  // Several rows cannot be inserted without naming a column.
  if (names.size === 0) {
    names.add(Object.keys(target.columns).find((name) => !target.columns[name].generated)!);
  }
  const defaults = Array.from(names, (name) => [name, new LeftOut(target.columns[name])] as const);
  return rows.map((row) =>
    new Map(defaults.map(([name, fallback]) => [name, row.has(name) ? row.get(name) : fallback]))
  );
}

/** A column that a row lacks: `DEFAULT`, or on an engine without that word, the schema's default. */
export class LeftOut extends SqlFragment {
  constructor(readonly column: ColumnDescription) {
    super();
  }

  override [WRITE](writer: SqlWriter): void {
    const value = this.column.default;
    if (writer.dialect.hasDefaultKeyword) writer.add("DEFAULT");
    else if (typeof value === "object") writer.enclosed(value.sql);
    else writer.value(value ?? null);
  }
}
