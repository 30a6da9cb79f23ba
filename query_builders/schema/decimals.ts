import type { ColumnDescription } from "./description.ts";

/** Every decimal of this many digits survives as a float. */
export const FLOAT_DIGITS = 15;

/** The most places that `Intl` formats. */
const MOST_PLACES = 100;

const DECIMAL = /^(?:[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|NaN|-?Infinity)$/i;
const PLAIN = /^(?:-?[1-9]\d*|0)(?:\.\d+)?$/;

/** The digits of a number or a numeric string, or `undefined` for anything else. */
export function digitsOf(value: unknown): string | undefined {
  return typeof value !== "object" && DECIMAL.test(String(value)) ? String(value) : undefined;
}

/** Rounds digits to a column's scale as the servers do, which SQLite would not. */
export function roundDecimal(digits: string, { scale }: ColumnDescription): string {
  if (!isFormattable(digits, scale)) return digits;
  return PLAIN.test(digits) && placesOf(digits) <= scale ? digits : format(digits, 0, scale);
}

/** Rounded digits as they are read back, or `undefined` if the column has no usual scale. */
export function storedDecimal(digits: string, { scale }: ColumnDescription): string | undefined {
  return isFormattable(digits, scale) ? padded(digits, scale) : undefined;
}

/** A cell as digits. SQLite computes decimals as floats, so a computed one is rounded. */
export function readDecimal(cell: unknown, { scale, generated }: ColumnDescription) {
  if (typeof cell === "string" && placesOf(cell) === scale && PLAIN.test(cell)) return cell;
  const digits = digitsOf(cell);
  if (digits === undefined || !isFormattable(digits, scale)) return digits;
  if (!generated || typeof cell !== "number" || Number.isSafeInteger(cell)) {
    return padded(digits, scale);
  }
  return padded(roundDecimal(cell.toPrecision(FLOAT_DIGITS), { type: "decimal", scale }), scale);
}

/** Whether digits are a 64-bit integer, or are given back by the nearest float. */
export function survivesAsNumber(digits: string): boolean {
  if (digits.length <= FLOAT_DIGITS) return true;
  if (/^-?\d+$/.test(digits) && BigInt.asIntN(64, BigInt(digits)) === BigInt(digits)) return true;
  return format(digits, 0, MOST_PLACES) === format(String(Number(digits)), 0, MOST_PLACES);
}

function isFormattable(digits: string, scale: number | undefined): scale is number {
  return scale !== undefined && scale >= 0 && scale <= MOST_PLACES && Number.isFinite(+digits);
}

function placesOf(digits: string): number {
  const point = digits.indexOf(".");
  return point < 0 ? 0 : digits.length - point - 1;
}

/** Adds zeros up to the scale, and drops no digit. */
function padded(digits: string, scale: number): string {
  if (!PLAIN.test(digits)) return format(digits, scale, MOST_PLACES);
  const places = placesOf(digits);
  return places >= scale ? digits : digits + (places ? "" : ".") + "0".repeat(scale - places);
}

const formats = new Map<string, Intl.NumberFormat>();

/** `Intl` formats the digits of a string exactly. Its formats are slow to make. */
function format(digits: string, minimumFractionDigits: number, maximumFractionDigits: number) {
  const key = `${minimumFractionDigits} ${maximumFractionDigits}`;
  if (!formats.has(key)) {
    const options = { minimumFractionDigits, maximumFractionDigits, useGrouping: false };
    formats.set(key, new Intl.NumberFormat("en-US", { ...options, signDisplay: "negative" }));
  }
  return formats.get(key)!.format(digits as `${number}`);
}
