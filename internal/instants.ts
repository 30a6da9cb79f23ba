import { Existing } from "./existing.ts";

/** What a column held that a `Date` cannot: microseconds, or the text of a time that is no date. */
type Remainder = number | string;

/**
 * Notes a remainder on a date, without changing how the date prints or compares. A WeakMap would
 * make reading a time three times as slow.
 */
class Noted extends Existing {
  readonly #time: number;
  readonly #remainder: Remainder;

  constructor(date: Date, remainder: Remainder) {
    super(date);
    this.#time = date.getTime();
    this.#remainder = remainder;
  }

  /** Nothing, once the date has been set to another time. */
  static remainderOf(date: Date): Remainder | undefined {
    return #time in date && Object.is(date.#time, date.getTime()) ? date.#remainder : undefined;
  }
}

function withRemainder(date: Date, remainder: Remainder | undefined): Date {
  if (remainder) new Noted(date, remainder);
  return date;
}

/** The three digits that follow the milliseconds of a date that was read, or none. */
export function microsecondsOf(date: Date): string {
  const remainder = Noted.remainderOf(date);
  return typeof remainder === "number" ? String(remainder).padStart(3, "0") : "";
}

/** The text of a stored time that is no date, such as MySQL's `2020-05-00`, from its invalid `Date`. */
export function storedTextOf(date: Date): string | undefined {
  const remainder = Noted.remainderOf(date);
  return typeof remainder === "string" ? remainder : undefined;
}

/** A copy that keeps the microseconds or the stored text. */
export function copyDate(date: Date): Date {
  return withRemainder(new Date(date.getTime()), Noted.remainderOf(date));
}

/** `toISOString`, with the microseconds. */
export function formatInstant(date: Date): string {
  return `${date.toISOString().slice(0, -1)}${microsecondsOf(date)}Z`;
}

/**
 * What the engines print in UTC, on a day that every year has. `Date` reads it four times as fast
 * as Temporal, but would take the 30th of February for a day in March.
 */
const USUAL =
  /^[1-9]\d{3}-(?!02-(?:29|3)|(?:0[469]|11)-31)(?:0[1-9]|1[0-2])-(?:0[1-9]|[12]\d|3[01])[T ](?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{1,6})?(?:Z|(?<!T.*)\+00)?$/;
const ANY =
  /^([-+]?\d{4,6})(-\d\d-\d\d)(?:[T ](\d\d:\d\d[\d:.]*) ?(?:Z|UTC|([-+][\d:]+))?)?( BC)?$/i;

/** Reads `2024-05-06 07:08:09.123456`, as UTC unless an offset follows. It never guesses a day. */
export function parseInstant(text: string): Date {
  if (!USUAL.test(text)) return parseAny(text);
  const hasZone = text.endsWith("Z") || text.endsWith("+00");
  return withMicroseconds(new Date(hasZone ? text : `${text}Z`), text);
}

function parseAny(text: string): Date {
  const [, year, day, time = "00:00", offset = "Z", bc] = ANY.exec(text) ?? [];
  const number = bc ? 1 - Number(year) : Number(year);
  const isoYear = (number < 0 ? "-" : "+") + String(Math.abs(number)).padStart(6, "0");
  try {
    const { epochMilliseconds } = Temporal.Instant.from(`${isoYear}${day}T${time}${offset}`);
    return withMicroseconds(new Date(epochMilliseconds), text);
  } catch {
    return withRemainder(new Date(NaN), text);
  }
}

function withMicroseconds(date: Date, text: string): Date {
  const point = text.indexOf(".");
  if (point < 0) return date;
  return withRemainder(date, Math.round(parseFloat(text.slice(point, point + 7)) * 1e6) % 1000);
}
