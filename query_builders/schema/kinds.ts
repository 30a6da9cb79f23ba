import { isDeepStrictEqual } from "node:util";
import { copyDate, parseInstant, storedTextOf } from "../../internal/instants.ts";
import { DEEPEST_JSON, parseJson, stringifyJson } from "../../internal/json.ts";
import { digitsOf, readDecimal, roundDecimal, storedDecimal } from "./decimals.ts";
import type { ColumnDescription, ColumnKind } from "./description.ts";

/** What one kind of column does on every engine. A method may throw an error that says why not. */
export interface Kind {
  /** What it takes, for a message. */
  readonly takes: string;
  /** A value as an operand that later edits cannot reach, or `undefined` if it has another type. */
  accept(value: unknown): unknown;
  /** An operand as the column would keep it. */
  fit?(operand: never, column: ColumnDescription): unknown;
  /** A cell as the kind's type, or `undefined` if it is not of it. */
  read(cell: unknown, column: ColumnDescription): unknown;
  /** What a read gives for a fitted operand, or `undefined` if only the database knows. */
  stored(operand: never, column: ColumnDescription, value: unknown): unknown;
}

/** A UUID with its hyphens, in any case. */
export const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** The words that programs store for false in SQLite. */
export const FALSE_WORDS: readonly string[] = ["0", "f", "F", "false", "FALSE", "n", "N", "no"];
const TRUE_WORDS: readonly string[] = ["1", "t", "T", "true", "TRUE", "y", "Y", "yes"];

/** The last time that a `Date` can hold. It stands for PostgreSQL's `infinity`. */
const END_OF_TIME = 8.64e15;

/** A day that every month has, which needs no calendar. */
const USUAL_DAY = /^[1-9]\d{3}-(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])$/;

/** Whether text is a day that the calendar has, such as `2024-05-06`. */
export function isDay(text: string): boolean {
  return USUAL_DAY.test(text) ||
    text.length === 10 && !Number.isNaN(+parseInstant(`${text} 00:00:00`));
}

/** Whether text is one of MySQL's days with a zero for the month or the day. */
export function isZeroDay(text: string): boolean {
  return /^\d{4}-(?:00-\d\d|\d\d-00)$/.test(text);
}

/** Whether a boolean may be stored as any number, or as a word. Others are searched as 0 or 1. */
export function isLooseBoolean({ type, vendorType }: ColumnDescription): boolean {
  return type === "boolean" && vendorType !== undefined;
}

/** Whether the config has made a boolean of a column of whole numbers. */
export function isNumberFlag({ type, vendorType }: ColumnDescription): boolean {
  return type === "boolean" && !!vendorType &&
    /^(?:smallint|integer|bigint|numeric)/.test(vendorType);
}

/** Digits as a `number` while that is exact. Anything else is left as it is. */
export function parseWhole(value: unknown): unknown {
  if (typeof value !== "string" || !/^-?\d{1,70}$/.test(value)) return value;
  return Number.isSafeInteger(Number(value)) ? Number(value) : BigInt(value);
}

/** A type such as `char(9)` or `real` pads or rounds in its own way. */
function unlessVendorType(operand: unknown, { vendorType }: ColumnDescription): unknown {
  return vendorType === undefined ? operand : undefined;
}

const whole: Kind = {
  takes: "a whole number",
  accept: (value) => Number.isInteger(value) || typeof value === "bigint" ? value : undefined,
  read(cell, { type, generated }) {
    // The servers give a sum of integers as a decimal.
    const value = parseWhole(cell);
    if (typeof value === "bigint") return type === "bigint" || generated ? value : undefined;
    return Number.isInteger(value) || generated && typeof value === "number" ? value : undefined;
  },
  stored: (operand: number | bigint, column) =>
    unlessVendorType(typeof operand === "bigint" ? parseWhole(`${operand}`) : operand, column),
};

const float: Kind = {
  takes: "a number",
  accept: (value) => typeof value === "number" ? value : undefined,
  read(cell, { generated, vendorType }) {
    if (typeof cell === "number") return cell;
    return (generated || vendorType) && digitsOf(cell) ? Number(cell) : undefined;
  },
  stored: unlessVendorType,
};

const boolean: Kind = {
  takes: "a boolean",
  accept: (value) => typeof value === "boolean" ? value : undefined,
  // PostgreSQL takes no boolean for a column of integers.
  fit: (operand: boolean, column) => isNumberFlag(column) ? Number(operand) : operand,
  read(cell, column) {
    // MySQL's `bit(1)` comes as a byte.
    if (cell instanceof Uint8Array) return cell.length === 1 ? cell[0] !== 0 : undefined;
    const isPlain = cell === 0 || cell === 1 || typeof cell === "boolean";
    if (!isPlain && !isLooseBoolean(column) && !column.generated) return undefined;
    if (typeof cell !== "string") return Boolean(cell);
    return TRUE_WORDS.includes(cell) || (FALSE_WORDS.includes(cell) ? false : undefined);
  },
  stored: Boolean,
};

const text: Kind = {
  takes: "a string",
  accept: (value) => typeof value === "string" ? value : undefined,
  // With a vendor's type, the config may have chosen text for a column of numbers or bytes.
  read(cell, { generated, collation, vendorType }) {
    if (typeof cell === "string") return cell;
    if (typeof cell !== "object") return generated || vendorType ? String(cell) : undefined;
    if (collation !== "binary" && !vendorType || !(cell instanceof Uint8Array)) return undefined;
    return new TextDecoder("utf-8", { fatal: true }).decode(cell);
  },
  // The servers cut spaces from the end of a string that is too long.
  stored: (operand: string, column) =>
    operand.length > column.length! ? undefined : unlessVendorType(operand.toWellFormed(), column),
};

const uuid: Kind = {
  ...text,
  // Upper case is kept, since a foreign key may have to equal a key that is stored so.
  fit: (operand: string) =>
    operand !== operand.toUpperCase() && UUID.test(operand) ? operand.toLowerCase() : operand,
  stored: (operand: string) => UUID.test(operand) && !/[A-F]/.test(operand) ? operand : undefined,
};

const enumeration: Kind = {
  ...text,
  fit(operand: string, { values }) {
    // MySQL would take "2" for the second value.
    if (!values || values.includes(operand)) return operand;
    throw new RangeError(`it takes one of: ${values.join(", ")}`);
  },
  read(cell, column) {
    const label = text.read(cell, column) as string | undefined;
    if (label === undefined || !column.values || column.values.includes(label)) return label;
    // A check lets in each spelling that the column's collation takes for one of its values.
    const trimmed = label.trimEnd();
    return column.values.find((it) =>
      it.localeCompare(trimmed, "en", { sensitivity: "base" }) === 0
    );
  },
};

const date: Kind = {
  takes: 'a day, such as "2024-05-06"',
  accept: text.accept,
  fit(operand: string) {
    if (!operand.includes(":")) return operand;
    throw new RangeError("it takes a day without a time");
  },
  read(cell) {
    // SQLite keeps a time that was written with the day.
    const day = typeof cell === "string" ? cell.replace(/[T ]\d\d:.*/s, "") : "";
    return isDay(day) || isZeroDay(day) ? day : undefined;
  },
  stored: (operand: string) => isDay(operand) ? operand : undefined,
};

const time: Kind = {
  ...text,
  takes: 'a time, such as "07:08:09"',
  stored: (operand: string, column) =>
    /^\d\d:\d\d:\d\d$/.test(operand) ? unlessVendorType(operand, column) : undefined,
};

const instant: Kind = {
  takes: "a Date",
  accept(value) {
    if (value !== Infinity && value !== -Infinity && !(value instanceof Date)) return undefined;
    if (Math.abs(+value) >= END_OF_TIME) return +value > 0 ? "infinity" : "-infinity";
    const date = value as Date;
    return Number.isNaN(+date) ? storedTextOf(date) : copyDate(date);
  },
  // MariaDB would cut the digits that the others round.
  fit(operand: Date | string, { precision = 3 }) {
    const unit = 10 ** (3 - precision);
    if (typeof operand === "string" || unit <= 1) return operand;
    return new Date(Math.round(+operand / unit) * unit);
  },
  read(cell) {
    if (cell instanceof Date) return cell;
    if (/^-?infinity$/i.test(`${cell}`)) {
      return new Date(`${cell}`[0] === "-" ? -END_OF_TIME : END_OF_TIME);
    }
    const date = typeof cell === "string" ? parseInstant(cell) : undefined;
    return date && !Number.isNaN(+date) ? date : undefined;
  },
  stored: (operand: Date | string, _column, value) =>
    operand instanceof Date && +operand !== Number(value) ? operand : value,
};

const json: Kind = {
  takes: "a value that JSON can hold",
  accept: (value) => isKeptByJson(value, 0) ? stringifyJson(value) : undefined,
  read(cell) {
    // SQLite turns the text "5" into a number in a column that is declared `json`.
    if (typeof cell === "string") return parseJson(cell);
    return cell instanceof Uint8Array ? undefined : cell;
  },
  stored(operand: string, _column, value) {
    const parsed = parseJson(operand);
    return isDeepStrictEqual(parsed, value) ? value : parsed;
  },
};

/** JSON would store `{}` for a Map or a Set and `null` for NaN, and read a small bigint as a number. */
function isKeptByJson(value: unknown, depth: number): boolean {
  if (typeof value === "number") return Number.isFinite(value);
  if (typeof value === "bigint") return !Number.isSafeInteger(Number(value));
  if (typeof value !== "object" || value === null) return true;
  if (value instanceof Map || value instanceof Set || ArrayBuffer.isView(value)) return false;
  if ("toJSON" in value && typeof value.toJSON === "function") return true;
  if (depth < DEEPEST_JSON) return Object.values(value).every((it) => isKeptByJson(it, depth + 1));
  throw new RangeError(`it is nested more than ${DEEPEST_JSON} levels deep, or holds itself`);
}

const bytes: Kind = {
  takes: "a Uint8Array",
  accept: (value) => value instanceof Uint8Array ? new Uint8Array(value) : undefined,
  read(cell, { array }) {
    if (array && typeof cell === "string") return Uint8Array.fromHex(cell.slice(2));
    return cell instanceof Uint8Array ? cell : undefined;
  },
  stored: (_operand, column, value) => unlessVendorType(value, column),
};

/** The rules of each kind. */
export const KINDS: Readonly<Record<ColumnKind, Kind>> = {
  integer: whole,
  bigint: whole,
  float,
  decimal: {
    takes: "a decimal number",
    accept: digitsOf,
    fit: roundDecimal,
    read: readDecimal,
    stored: storedDecimal,
  },
  boolean,
  string: text,
  text,
  uuid,
  enum: enumeration,
  date,
  time,
  instant,
  json,
  bytes,
  unknown: {
    takes: "a value",
    accept: (value) => value,
    read: (cell) => cell,
    stored: () => undefined,
  },
};

/** The cases in which a UUID may be stored as text, the given one first. */
export function uuidSpellings(text: string): string[] {
  return UUID.test(text) ? [...new Set([text, text.toLowerCase(), text.toUpperCase()])] : [text];
}
