import type { SQLInputValue } from "node:sqlite";
import { formatInstant, parseInstant } from "../../../internal/instants.ts";
import { flatten, narrowInteger } from "../values.ts";

/** A value as one of SQLite's own kinds. node:sqlite would read any other object as named values. */
export function encode(value: unknown): SQLInputValue {
  switch (typeof value) {
    case "number":
      if (Number.isNaN(value)) throw new RangeError("SQLite would store NaN as NULL");
      // A number binds as REAL, which a TEXT column would store as "5.0".
      return Number.isSafeInteger(value) ? BigInt(value) : value;
    case "string":
      if (!value.includes("\0")) return value;
      throw new TypeError("text with a NUL character would be cut short when read; bind bytes");
    case "boolean":
      return value ? 1n : 0n;
    case "bigint":
      return value;
  }
  if (value === null) return null;
  return value instanceof Date ? formatInstant(value) : flatten(value as object);
}

function plain(cell: unknown): unknown {
  return typeof cell === "bigint" ? narrowInteger(cell) : cell;
}

/** A column can hold anything, and what is not a time is left as it is. */
function instant(cell: unknown): unknown {
  if (typeof cell !== "string") return plain(cell);
  const date = parseInstant(cell);
  return Number.isNaN(date.getTime()) ? cell : date;
}

function day(cell: unknown): unknown {
  return typeof cell === "string" ? cell.replace(/T[\d:.]{12,15}Z$/, "") : plain(cell);
}

/** Pads to the declared scale as the servers do, but never rounds away what is stored. */
function decimal(cell: unknown, scale: number): unknown {
  if (typeof cell !== "number" && typeof cell !== "bigint") return cell;
  let text = String(cell);
  if (text.includes("e")) {
    text = cell.toLocaleString("en-US", { useGrouping: false, maximumSignificantDigits: 21 });
  }
  if (scale === 0 || !Number.isFinite(Number(cell))) return text;
  const [whole, fraction = ""] = text.split(".");
  return `${whole}.${fraction.padEnd(scale, "0")}`;
}

/** SQLite has no types for times and decimals, so the column's declared type decides. */
export function decoderFor(declared: string | null): (cell: unknown) => unknown {
  const type = declared ?? "";
  if (/^(?:DATETIME|TIMESTAMP)/i.test(type)) return instant;
  if (/^DATE$/i.test(type)) return day;
  if (!/^(?:DECIMAL|NUMERIC)\b/i.test(type)) return plain;
  const scale = Number(/,\s*(\d+)/.exec(type)?.[1] ?? 0);
  return (cell) => decimal(cell, scale);
}
