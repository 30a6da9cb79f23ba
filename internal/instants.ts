/** What a column held that a `Date` cannot: microseconds, or the text of a time that is no date. */
type Remainder = number | string;

/** A constructor that returns its argument lets a subclass add private fields to that object. */
class Existing {
  constructor(object: object) {
    return object;
  }
}

/** Marks a date without changing how it prints or compares, at a fraction of a WeakMap's cost. */
class Stored extends Existing {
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

/** Notes the microseconds (0 to 999) on a date that was read, so that binding it loses nothing. */
function withMicroseconds(date: Date, microseconds: number): Date {
  if (microseconds > 0) new Stored(date, microseconds);
  return date;
}

/** The three digits that follow the milliseconds of a date that was read, or none. */
export function microsecondsOf(date: Date): string {
  const remainder = Stored.remainderOf(date);
  return typeof remainder === "number" ? String(remainder).padStart(3, "0") : "";
}

/** The invalid `Date` for a stored time that is no date, such as MySQL's `2020-05-00`. */
function invalidDate(text: string): Date {
  return new Stored(new Date(NaN), text) as unknown as Date;
}

/** The stored text of an `invalidDate`. Binding that text writes the same value again. */
export function storedTextOf(date: Date): string | undefined {
  const remainder = Stored.remainderOf(date);
  return typeof remainder === "string" ? remainder : undefined;
}

/** A copy that keeps the microseconds or the stored text. */
export function copyDate(date: Date): Date {
  const copy = new Date(date.getTime());
  const remainder = Stored.remainderOf(date);
  if (remainder !== undefined) new Stored(copy, remainder);
  return copy;
}

/** `toISOString`, with the microseconds. */
export function formatInstant(date: Date): string {
  return `${date.toISOString().slice(0, -1)}${microsecondsOf(date)}Z`;
}

function twoDigits(text: string, at: number): number {
  return text.charCodeAt(at) * 10 + text.charCodeAt(at + 1) - 528;
}

const USUAL = /^[1-9]\d{3}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,6})?(?:Z|\+00)?$/;
const ANY =
  /^([-+]?\d{4,6})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:\.(\d+))?)? ?(?:Z|UTC|([-+])(\d\d)(?::?(\d\d))?(?::(\d\d))?)?)?( BC)?$/i;

/** Reads `2024-05-06 07:08:09.123456`, as UTC unless an offset follows. It never guesses a day. */
export function parseInstant(text: string): Date {
  return (USUAL.test(text) ? parseUsual(text) : parseAny(text)) ?? invalidDate(text);
}

/** Reads by position, since capturing groups would be the main cost of a result with times. */
function parseUsual(text: string): Date | undefined {
  let fraction = 0;
  for (let at = 20, scale = 1e5; text[19] === "." && at < text.length; at++, scale /= 10) {
    const digit = text.charCodeAt(at) - 48;
    if (digit < 0 || digit > 9) break;
    fraction += digit * scale;
  }
  const year = twoDigits(text, 0) * 100 + twoDigits(text, 2);
  const month = twoDigits(text, 5);
  const day = twoDigits(text, 8);
  const time = secondsOf(twoDigits(text, 11), twoDigits(text, 14), twoDigits(text, 17));
  return toDate(year, month, day, time, fraction);
}

function parseAny(text: string): Date | undefined {
  const match = ANY.exec(text);
  if (!match) return undefined;
  const [, year, month, day, hours = 0, minutes = 0, seconds = 0, fraction = ""] = match;
  const [sign, zoneHours = 0, zoneMinutes = 0, zoneSeconds = 0, bc] = match.slice(8);
  const offset = secondsOf(+zoneHours, +zoneMinutes, +zoneSeconds) * (sign === "-" ? -1 : 1);
  const time = secondsOf(+hours, +minutes, +seconds) - offset;
  return toDate(bc ? 1 - +year : +year, +month, +day, time, +fraction.padEnd(6, "0").slice(0, 6));
}

export function secondsOf(hours: number, minutes: number, seconds: number): number {
  const total = hours * 3600 + minutes * 60 + seconds;
  return minutes < 60 && seconds < 60 && total <= 86_400 ? total : NaN;
}

/** The instant for a day and a time in UTC, unless there is no such day or time. */
export function toDate(
  year: number,
  month: number,
  day: number,
  seconds: number,
  microseconds: number,
): Date | undefined {
  const midnight = daysSince1970(year, month, day) * 86_400_000;
  if (month < 1 || month > 12 || day < 1) return undefined;
  if (day > 28 && new Date(midnight).getUTCDate() !== day) return undefined;
  const date = new Date(midnight + seconds * 1000 + Math.floor(microseconds / 1000));
  return Number.isNaN(date.getTime()) ? undefined : withMicroseconds(date, microseconds % 1000);
}

/** Not `Date.UTC`, which is slower and takes the years 0 to 99 for 1900 to 1999. */
function daysSince1970(year: number, month: number, day: number): number {
  // In years that start in March, the leap day comes last and each five months have 153 days.
  const years = month > 2 ? year : year - 1;
  const months = (month + 9) % 12;
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  return years * 365 + leapDays + Math.floor((months * 153 + 2) / 5) + day - 719_469;
}
