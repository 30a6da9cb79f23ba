import { copyDate, parseInstant } from "../../../internal/instants.ts";
import { parseJson, stringifyJson } from "../../../internal/json.ts";

/** The kinds of value that engines store or give back differently. */
export type ColumnType = "boolean" | "json" | "instant" | "bigint";

/** Converts a value that is not null, or gives `undefined` if it is not of the type. */
type Convert = (value: NonNullable<unknown>) => unknown;

const BOOLEANS = new Map<unknown, boolean>([
  ...[true, 1, "1", "t", "true"].map((value) => [value, true] as const),
  ...[false, 0, "0", "f", "false"].map((value) => [value, false] as const),
]);

// MySQL gives a BIT(1) as one byte.
const toBoolean: Convert = (value) => BOOLEANS.get(value instanceof Uint8Array ? value[0] : value);

const toBigInt: Convert = (value) => {
  if (typeof value === "bigint") return value;
  const exact = typeof value === "string" ? /^-?\d+$/.test(value) : Number.isSafeInteger(value);
  return exact ? BigInt(value as string) : undefined;
};

const toInstant: Convert = (value) => {
  const date = typeof value === "string" ? parseInstant(value) : value;
  return date instanceof Date && !Number.isNaN(date.getTime()) ? date : undefined;
};

export const COLUMN_TYPES: Record<ColumnType, { encode: Convert; decode: Convert }> = {
  boolean: { encode: toBoolean, decode: toBoolean },
  bigint: { encode: toBigInt, decode: toBigInt },
  instant: {
    encode: (value) => toInstant(value instanceof Date ? copyDate(value) : value),
    decode: (value) => toInstant(typeof value === "number" ? new Date(value) : value),
  },
  json: {
    encode: (value) => isLossy(value) ? undefined : stringifyJson(value),
    // SQLite turns the text "5" into a number in a column that is declared `json`.
    decode: (value) => typeof value === "string" ? parseJson(value) : value,
  },
};

/** Whether JSON would quietly store something else: `{}` for a Map or a Set, `null` for NaN. */
function isLossy(value: unknown, depth = 0): boolean {
  if (typeof value === "number") return !Number.isFinite(value);
  // A small bigint would be read back as a number.
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value));
  if (typeof value !== "object" || value === null || "toJSON" in value) return false;
  if (value instanceof Map || value instanceof Set || ArrayBuffer.isView(value)) return true;
  // The limit ends a cycle.
  if (depth > 500) return true;
  const items = Array.isArray(value) ? value : Object.values(value);
  return items.some((item) => isLossy(item, depth + 1));
}
