import { messageOf } from "../../internal/message_of.ts";
import { isTypedValue } from "../param_type.ts";
import type { ColumnDescription } from "./description.ts";
import { InvalidValueException } from "./invalid_value_exception.ts";
import { KINDS, parseWhole } from "./kinds.ts";
import { mapArray } from "./parse_array.ts";

// The half of the codec that needs no dialect, so that a typed query can refuse a value at the call
// that passes it. MySQL and SQLite would convert a value of another type in silence.

/** What to bind for a column's new value. A `[value, ParamType]` pair is left as it is. */
export function operandToWrite(column: ColumnDescription, value: unknown, name: string): unknown {
  if (isTypedValue(value)) return value;
  if (value !== null) return toOperand(column, value, name, true);
  // Where SQL's NULL is not allowed, `null` can only be JSON's.
  return column.type === "json" && !column.nullable && !column.array ? "null" : null;
}

/** What to bind to compare a column with a value. It is not rounded, since that finds other rows. */
export function operandToFind(column: ColumnDescription, value: unknown, name: string): unknown {
  if (column.type === "unknown" && column.vendorType && value?.constructor === Object) {
    throw new InvalidValueException(value, name, `${column.vendorType} cannot equal an object`);
  }
  if (!isWhole(column) || column.array) return toOperand(column, value, name, false);
  const number = parseWhole(value);
  if (typeof number === "bigint" || Number.isSafeInteger(number)) return number;
  if (Number.isInteger(number)) return BigInt(number as number);
  // No row equals a fraction, but it can be the end of a range.
  return Number.isFinite(number) ? number : toOperand(column, value, name, false);
}

/** Whether a column holds whole numbers. */
export function isWhole({ type }: ColumnDescription): boolean {
  return type === "integer" || type === "bigint";
}

/** Whether an item fits an array's type, which is a flat list without NULLs unless any value fits. */
export function fitsArray({ type }: ColumnDescription, item: unknown): boolean {
  return type === "json" || type === "unknown" || item !== null && !Array.isArray(item);
}

function toOperand(column: ColumnDescription, value: unknown, name: string, fits: boolean) {
  if (!column.array) return toItem(column, value, name, fits);
  if (!Array.isArray(value) || !value.every((item) => fitsArray(column, item))) {
    throw new InvalidValueException(value, name, "it takes a flat array without nulls");
  }
  return mapArray(value, (item) => item === null ? null : toItem(column, item, name, fits));
}

function toItem(column: ColumnDescription, value: unknown, name: string, fits: boolean): unknown {
  const { accept, fit, takes } = KINDS[column.type];
  try {
    const operand = accept(value);
    if (operand !== undefined) return fits && fit ? fit(operand as never, column) : operand;
  } catch (cause) {
    throw new InvalidValueException(value, name, messageOf(cause), { cause });
  }
  throw new InvalidValueException(value, name, `it takes ${takes}`);
}
