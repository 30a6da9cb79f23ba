import { formatInstant } from "../../../internal/instants.ts";
import { flatten, narrowInteger } from "../values.ts";

/** The ids of the column types that need converting, as the protocol numbers them. */
export const FLOAT = 4;
export const BIGINT = 8;
export const JSON_TYPE = 245;
export const INSTANT_TYPES = [7, 12];
export const BINARY_CHARSET = 63;
/** The type that MariaDB gives every placeholder. MySQL gives that of the column beside it. */
export const UNTYPED = 6;

/** Whether a type is for text or bytes: VARCHAR, or one from ENUM to STRING. */
export function isTextType(type: number): boolean {
  return type === 15 || type >= 247 && type <= 254;
}

/** Milliseconds for which a column's type is trusted, since another process may alter it. */
export const TRUSTED_FOR = 60_000;

/** Bits of the status that the server sends after each statement. */
export const IN_TRANSACTION = 1;
export const MORE_RESULTS = 8;

/** The few kinds of value that both drivers send faithfully. An integer is a `bigint`. */
export type Value = string | number | bigint | Uint8Array | null;

export function encode(value: unknown): Value {
  if (typeof value === "string" || typeof value === "bigint" || value === null) return value;
  if (typeof value === "boolean" || Number.isSafeInteger(value)) return BigInt(value as number);
  if (typeof value === "number") {
    if (Number.isFinite(value)) return value;
    throw new RangeError(`MySQL cannot store ${value}`);
  }
  if (!(value instanceof Date)) return flatten(value as object);
  const text = formatInstant(value);
  if (!/^\d/.test(text)) throw new RangeError(`MySQL cannot store the year of ${text}`);
  return text.replace("T", " ").replace(/(?:\.000)?Z/, "");
}

/** The server refuses anything greater, even a number that rounds to this. */
const LARGEST_FLOAT = 3.4028234663852886e38;

/** The shortest number that is the same 4-byte float: 0.1, not 0.10000000149011612. */
export function shortenFloat(value: number): number {
  for (let digits = 6; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === Math.fround(value) && Math.abs(short) <= LARGEST_FLOAT) return short;
  }
  return value;
}

/** The refusal of a FLOAT that was sent as text, for which the server rounds it to six digits. */
export function roundedFloat(column: string, reason: string): Error {
  return new TypeError(
    `the FLOAT column "${column}" would be rounded to six digits, since ${reason}. ` +
      "Select it with CAST(... AS DOUBLE), or make it a DOUBLE",
  );
}

/** The protocol sends an id as 64 bits without a sign, and 0 for none. */
export function insertId(bits: bigint): number | bigint | null {
  return narrowInteger(BigInt.asUintN(64, bits)) || null;
}
