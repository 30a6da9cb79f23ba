import { parseInstant } from "../../../internal/instants.ts";
import type { ColumnDescription } from "../../../query_builders/schema/description.ts";
import { encodeValue } from "../../../query_builders/schema/encode_value.ts";
import type { Engine } from "../../engines/engine.ts";
import { UUID } from "../../ids/id_spelling.ts";
import { fromPart } from "./keys.ts";

/** The value is of another type than the column's. */
export const WRONG_TYPE: unique symbol = Symbol("wrong type");

/** The value has the column's type, but no row can hold it. */
export const IMPOSSIBLE: unique symbol = Symbol("impossible");

/**
 * What to bind to compare a column with a value from outside. PostgreSQL answers a value that the
 * column cannot hold with an error, which ends the transaction, and MySQL would take "7up" for 7.
 */
export function searchValue(engine: Engine, column: ColumnDescription, given: unknown): unknown {
  const { type, array } = column;
  const value = type === "integer" || type === "bigint" ? fromPart(column, given) : given;
  const takesObjects = array || type === "json" || value instanceof Date ||
    value instanceof Uint8Array;
  if (typeof value === "object" && !takesObjects || typeof value === "function") return WRONG_TYPE;
  let encoded;
  try {
    encoded = encodeValue(column, value, "a criterion");
  } catch {
    return WRONG_TYPE;
  }
  if (encoded instanceof Date && Number.isNaN(encoded.getTime())) return WRONG_TYPE;
  if (type === "float" && Number.isNaN(encoded)) return WRONG_TYPE;
  const items = Array.isArray(encoded) ? encoded : [encoded];
  return items.every((item) => canHold(engine, column, item)) ? encoded : IMPOSSIBLE;
}

function canHold(engine: Engine, { type, values }: ColumnDescription, value: unknown): boolean {
  if (type === "integer" || type === "bigint") {
    if (typeof value !== "bigint") return typeof value !== "number" || Number.isSafeInteger(value);
    return value >= -(2n ** 63n) && value < 2n ** (engine.hasUnsigned ? 64n : 63n);
  }
  if (typeof value !== "string") return true;
  if (!value.isWellFormed() || !engine.storesNul && value.includes("\0")) return false;
  if (type === "uuid") return UUID.test(value);
  if (type === "enum") return values?.includes(value) ?? true;
  if (type === "time") {
    return /^-?\d{1,3}:[0-5]\d(?::[0-5]\d(?:\.\d+)?)?(?:[-+][\d:]+)?$/.test(value);
  }
  return type !== "date" || /^\d{4}-\d\d-\d\d$/.test(value) && !Number.isNaN(+parseInstant(value));
}
