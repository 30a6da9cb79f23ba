import { Buffer } from "node:buffer";
import { UUID } from "./column_spec.ts";

const TIME = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[-+][\d:]+)?)?$/;
const TIME_OF_DAY = /^(-?\d+:\d\d:\d\d)(?:\.(\d*?)0*)?$/;
const NUMBER = /^(-?)(\d+)(?:\.(\d+))?(?:e([-+]?\d+))?$/i;

/**
 * Whether two types hold the same value, however they write it. `"1.5"` is `1.50`, and a day is its
 * midnight. `"00501"` is not `501`, and no number is a time.
 */
export function isSameValue(a: unknown, b: unknown): boolean {
  if (a === null || b === null) return a === b;
  if (a instanceof Uint8Array || b instanceof Uint8Array) return bytesOf(a).equals(bytesOf(b));
  return a === b || meaningOf(String(a)) === meaningOf(String(b));
}

function bytesOf(value: unknown): Buffer {
  return value instanceof Uint8Array ? Buffer.from(value) : Buffer.from(String(value));
}

/** One spelling for each value. */
function meaningOf(text: string): string {
  if (text === "true" || text === "false") return meaningOf(text === "true" ? "1" : "0");
  if (UUID.test(text)) return text.toLowerCase();
  if (TIME_OF_DAY.test(text)) return text.replace(TIME_OF_DAY, "$1.$2");
  try {
    const [, day, time = "00:00", zone = "Z"] = TIME.exec(text) ?? [];
    if (day) return Temporal.Instant.from(`${day}T${time}${zone}`).toString();
    // A number is JSON too.
    return JSON.stringify(JSON.parse(text, inOneForm));
  } catch {
    return `text ${text}`;
  }
}

/** Sorts keys, and keeps every digit of a number. */
function inOneForm(_key: string, value: unknown, { source = "" } = {}): unknown {
  if (typeof value === "number") return { number: exactly(source) };
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  return { entries: Object.entries(value).sort(([a], [b]) => a < b ? -1 : 1) };
}

function exactly(number: string): string {
  const [, sign, whole, fraction = "", exponent = 0] = NUMBER.exec(number)!;
  const digits = (whole + fraction).replace(/^0+/, "");
  const magnitude = Number(exponent) + digits.length - fraction.length;
  return digits ? `${sign}0.${digits.replace(/0+$/, "")}e${magnitude}` : "0";
}
