import { parseInstant } from "../../internal/instants.ts";
import { parseJson } from "../../internal/json.ts";
import { messageOf } from "../../internal/message_of.ts";
import type { Dialect } from "../dialect.ts";
import { InvalidQueryException } from "../invalid_query_exception.ts";
import type { ColumnDescription } from "./description.ts";

/** Converts a value that a connection has read, and that is not `null`. */
export type Decoder = (cell: unknown) => unknown;

/** How to give a column's values their `ColumnValue` type; `undefined` if they already have it. */
export function decoderOf(dialect: Dialect, column: ColumnDescription): Decoder | undefined {
  const { type, array, generated } = column;
  if (array) return type === "enum" ? toLabels : undefined;
  if (dialect.decodedKinds.includes(type)) return undefined;
  switch (type) {
    case "boolean":
      return toBoolean;
    case "json":
      return (cell) => typeof cell === "string" ? parseJson(cell) : cell;
    case "instant":
      return (cell) => typeof cell === "string" ? parseInstant(cell) : cell;
    case "decimal":
      return (cell) => toDecimal(cell, column);
    case "integer":
    case "bigint":
      // The servers give a sum of integers as a decimal.
      return generated ? toInteger : undefined;
    case "float":
      return generated ? Number : undefined;
  }
}

/** Converts a connection's rows in place, by the descriptions of their columns. */
export function decodeRows(
  dialect: Dialect,
  columns: Readonly<Record<string, ColumnDescription>>,
  rows: Record<string, unknown>[],
): Record<string, unknown>[] {
  for (const [name, column] of Object.entries(columns)) {
    const decode = decoderOf(dialect, column);
    try {
      if (decode) decodeColumn(rows, name, decode);
    } catch (cause) {
      const message = `Cannot read "${name}" as ${column.type}: ${messageOf(cause)}`;
      throw new InvalidQueryException(message, { cause });
    }
  }
  return rows;
}

function decodeColumn(rows: Record<string, unknown>[], name: string, decode: Decoder): void {
  for (const row of rows) {
    const cell = row[name];
    if (cell === null || cell === undefined) continue;
    const value = decode(cell);
    if (value !== cell) row[name] = value;
  }
}

/** MySQL's `bit(1)` comes as a byte, and a SQLite column may hold a word. */
function toBoolean(cell: unknown): boolean {
  if (typeof cell === "string") return /^(?:t|true|y|yes|1)$/i.test(cell);
  return Boolean(cell instanceof Uint8Array ? cell[0] : cell);
}

function toInteger(cell: unknown): unknown {
  if (typeof cell !== "string") return cell;
  return Number.isSafeInteger(Number(cell)) ? Number(cell) : BigInt(cell);
}

/** The longest text of a float: a sign, a point and 17 digits. */
const FLOAT_LENGTH = 19;

/** SQLite computes decimals as floats, so a computed one is rounded to its scale. */
function toDecimal(cell: unknown, { scale, generated }: ColumnDescription): string {
  if (scale === undefined || typeof cell === "string" && !generated) return String(cell);
  if (typeof cell === "bigint") return `${cell}${(0).toFixed(scale).slice(1)}`;
  const fixed = Number(cell).toFixed(scale);
  if (fixed.length <= FLOAT_LENGTH || Number.isSafeInteger(cell)) return fixed;
  // The digits after a float's fifteenth are noise.
  const options = {
    useGrouping: false,
    minimumFractionDigits: scale,
    maximumFractionDigits: scale,
  };
  return new Intl.NumberFormat("en-US", options).format(
    Number(cell).toPrecision(15) as `${number}`,
  );
}

/** The driver does not know an enum's array type, and gives the text `{a,"b c"}`. */
function toLabels(cell: unknown): unknown {
  if (typeof cell !== "string") return cell;
  return Array.from(
    cell.matchAll(/"((?:[^"\\]|\\.)*)"|[^{},]+/gs),
    ([bare, quoted]) => quoted?.replace(/\\(.)/gs, "$1") ?? (bare === "NULL" ? null : bare),
  );
}
