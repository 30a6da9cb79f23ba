import { dialects } from "../../../query_builders/dialects.ts";
import { maskSql } from "../../../query_builders/scanning/mask_sql.ts";
import { scanSql } from "../../../query_builders/scanning/scan_sql.ts";
import { formatInstant } from "../../../internal/instants.ts";
import { flatten, narrowInteger } from "../values.ts";

/** The ids of the column types that need converting, as the protocol numbers them. */
export const FLOAT = 4;
export const BIGINT = 8;
export const INSTANT_TYPES = [7, 12];
export const BINARY_CHARSET = 63;

/** Bits of the status that the server sends after each statement. */
export const IN_TRANSACTION = 1;
export const MORE_RESULTS = 8;

/** The value model needs UTC, and the pool needs statements outside a transaction to commit. */
export const SET_UP = "SET time_zone = '+00:00', autocommit = 1";

/** A value as one of the few kinds that both drivers send faithfully. Integers become `bigint`. */
export function encode(value: unknown): string | number | bigint | Uint8Array | null {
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

/** The protocol sends an id as 64 bits without a sign, and 0 for none. */
export function insertId(bits: bigint): number | bigint | null {
  return narrowInteger(BigInt.asUintN(64, bits)) || null;
}

/** A procedure sends a status after its rows, and the rows are what the caller wants. */
export function endsWithCall(sql: string): boolean {
  return /(?:^|;)\s*CALL\b[^;]*[;\s]*$/i.test(maskSql(dialects.mysql, sql));
}

/** The server takes a comment after the last `;` for one more statement, with an empty result. */
export function withoutBlankEnd(sql: string): string {
  if (!sql.includes(";")) return sql;
  const code = maskSql(dialects.mysql, sql);
  let end = code.length;
  while (end > 0 && /[\s;]/.test(code[end - 1])) end--;
  const semicolon = code.indexOf(";", end);
  return end > 0 && semicolon > 0 ? sql.slice(0, semicolon) : sql;
}

/** Writes values into SQL that cannot be prepared. They become digits, which no SQL mode reads as code. */
export function withLiterals(sql: string, values: unknown[]): string {
  if (/;\s*[^\s;]/.test(maskSql(dialects.mysql, sql))) {
    throw new TypeError("several statements cannot take values; run them one by one");
  }
  return scanSql(dialects.mysql, sql).parts
    .map((part, index) => index === 0 ? part : ` ${literal(encode(values[index - 1]))} ${part}`)
    .join("");
}

function literal(value: ReturnType<typeof encode>): string {
  if (typeof value === "string") return `_utf8mb4 X'${new TextEncoder().encode(value).toHex()}'`;
  if (value instanceof Uint8Array) return `_binary X'${value.toHex()}'`;
  return typeof value === "number" ? value.toExponential() : String(value ?? "NULL");
}
