import { stringifyJson } from "../../internal/json.ts";
import { messageOf } from "../../internal/message_of.ts";
import { describe, InvalidQueryException } from "../invalid_query_exception.ts";
import { isTypedValue } from "../param_type.ts";
import type { ColumnDescription, ColumnKind } from "./description.ts";

/** Gives what to bind, or `undefined` if the value does not fit. */
type Encoder = (value: unknown) => unknown;

const DECIMAL = /^(?:[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|NaN|-?Infinity)$/i;

const text: Encoder = (value) => typeof value === "string" ? value : undefined;
const whole: Encoder = (value) =>
  Number.isInteger(value) || typeof value === "bigint" ? value : undefined;
const decimal: Encoder = (value) =>
  typeof value !== "object" && DECIMAL.test(String(value)) ? String(value) : undefined;
// PostgreSQL's infinite timestamps are read as numbers.
const instant: Encoder = (value) =>
  value instanceof Date || value === Infinity || value === -Infinity ? value : undefined;

const ENCODERS: Record<ColumnKind, [expected: string, encode: Encoder]> = {
  integer: ["a whole number", whole],
  bigint: ["a whole number", whole],
  float: ["a number", (value) => typeof value === "number" ? value : undefined],
  decimal: ["a decimal number", decimal],
  boolean: ["a boolean", (value) => typeof value === "boolean" ? value : undefined],
  string: ["a string", text],
  text: ["a string", text],
  uuid: ["a string", text],
  enum: ["a string", text],
  date: ['a day, such as "2024-05-06"', text],
  time: ['a time, such as "07:08:09"', text],
  instant: ["a Date", instant],
  json: ["a value that JSON can hold", stringifyJson],
  bytes: ["a Uint8Array", (value) => value instanceof Uint8Array ? value : undefined],
  unknown: ["a value", (value) => value],
};

/**
 * What to bind for a column's value, on any engine. It refuses a value of another type, which MySQL
 * and SQLite would convert in silence. A `[value, ParamType]` pair is left as it is.
 *
 * @param name The column's name, for an error.
 */
export function encodeValue(column: ColumnDescription, value: unknown, name: string): unknown {
  if (isTypedValue(value)) return value;
  if (value === null) {
    // Where SQL's NULL is not allowed, `null` can only be JSON's.
    return column.type === "json" && !column.nullable && !column.array ? "null" : null;
  }
  if (!column.array) return encodeItem(column, value, name);
  if (!Array.isArray(value)) throw cannotEncode(value, name, "it takes an array");
  const encode = (item: unknown): unknown => {
    if (Array.isArray(item) && column.type !== "json") return item.map(encode);
    return item === null ? null : encodeItem(column, item, name);
  };
  return value.map(encode);
}

function encodeItem(column: ColumnDescription, value: unknown, name: string): unknown {
  const [expected, encode] = ENCODERS[column.type];
  let encoded;
  try {
    encoded = encode(value);
  } catch (cause) {
    throw cannotEncode(value, name, messageOf(cause), { cause });
  }
  if (encoded === undefined) throw cannotEncode(value, name, `it takes ${expected}`);
  return encoded;
}

export function cannotEncode(
  value: unknown,
  name: string,
  reason: string,
  options?: ErrorOptions,
): InvalidQueryException {
  return new InvalidQueryException(`Cannot use ${describe(value)} for ${name}: ${reason}`, options);
}
