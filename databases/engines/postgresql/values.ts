import { flatten, parseInteger } from "../values.ts";

/** A value as PostgreSQL's text, or as bytes. Both drivers send these as they are. */
export function encode(value: unknown): string | Uint8Array | null {
  if (typeof value === "string") return value;
  if (typeof value !== "object") return String(value);
  if (value === null) return null;
  if (value instanceof Date) return encodeDate(value);
  return Array.isArray(value) ? encodeArray(value) : flatten(value);
}

const PADDED = Array.from({ length: 60 }, (_, number) => String(number).padStart(2, "0"));

/** In UTC, so that `timestamp` and `date`, which drop the zone, never get the client's clock. */
function encodeDate(date: Date): string {
  const year = date.getUTCFullYear();
  if (year >= 1000 && year <= 9999) {
    // This takes a third of the time of toISOString, which was the main cost of a batch.
    const day = `${year}-${PADDED[date.getUTCMonth() + 1]}-${PADDED[date.getUTCDate()]}`;
    const minute = `${PADDED[date.getUTCHours()]}:${PADDED[date.getUTCMinutes()]}`;
    const fraction = String(date.getUTCMilliseconds()).padStart(3, "0");
    return `${day}T${minute}:${PADDED[date.getUTCSeconds()]}.${fraction}Z`;
  }
  const text = date.toISOString();
  const digits = String(year < 1 ? 1 - year : year).padStart(4, "0");
  return `${digits}${text.slice(-20)}${year < 1 ? " BC" : ""}`;
}

const SPECIAL = /["\\]/;

/** Batches send whole columns this way, so common items take the shortest path. */
function encodeArray(items: unknown[]): string {
  const parts = new Array<string | number | boolean | bigint>(items.length);
  for (let index = 0; index < items.length; index++) {
    const item = items[index];
    if (typeof item === "number" || typeof item === "boolean" || typeof item === "bigint") {
      parts[index] = item;
    } else if (typeof item === "string") parts[index] = quote(item);
    else if (item === null) parts[index] = "NULL";
    else if (typeof item !== "object") throw new TypeError(`an array holds ${typeof item}`);
    else if (item instanceof Date) parts[index] = `"${encodeDate(item)}"`;
    else if (Array.isArray(item)) parts[index] = encodeArray(item);
    else {
      const flat = flatten(item);
      parts[index] = quote(typeof flat === "string" ? flat : `\\x${flat.toHex()}`);
    }
  }
  return `{${parts.join(",")}}`;
}

function quote(text: string): string {
  return `"${SPECIAL.test(text) ? text.replace(/["\\]/g, "\\$&") : text}"`;
}

type Decoder = (text: string) => unknown;

const asText: Decoder = (text) => text;

const INSTANT =
  /^(\d+)-(\d\d)-(\d\d) (\d\d):(\d\d):(\d\d)(?:\.(\d+))?(?:([-+])(\d\d)(?::(\d\d))?(?::(\d\d))?)?( BC)?$/;

function twoDigits(text: string, at: number): number {
  return text.charCodeAt(at) * 10 + text.charCodeAt(at + 1) - 528;
}

/** Reads the usual form, a four-digit year in UTC, by position: a pattern is several times slower. */
function decodeInstant(text: string): Date | number {
  const end = text.endsWith("+00") ? text.length - 3 : text.length;
  const year = twoDigits(text, 0) * 100 + twoDigits(text, 2);
  let usual = text[4] === "-" && year >= 100 && (end === 19 || text[19] === ".");
  let milliseconds = 0;
  for (let at = 20, scale = 100; usual && at < end; at++, scale = scale / 10 | 0) {
    const digit = text.charCodeAt(at) - 48;
    usual = digit >= 0 && digit <= 9;
    milliseconds += digit * scale;
  }
  if (!usual) return decodeAnyInstant(text);
  const midnight = Date.UTC(year, twoDigits(text, 5) - 1, twoDigits(text, 8));
  const seconds = twoDigits(text, 11) * 3600 + twoDigits(text, 14) * 60 + twoDigits(text, 17);
  return new Date(midnight + seconds * 1000 + milliseconds);
}

function decodeAnyInstant(text: string): Date | number {
  if (text.endsWith("infinity")) return text[0] === "-" ? -Infinity : Infinity;
  const match = INSTANT.exec(text);
  if (!match) throw new TypeError(`the time "${text}" is unreadable: leave DateStyle at ISO`);
  const [, year, month, day, hours, minutes, seconds, fraction = "", sign, h, m, s, bc] = match;
  const offset = (sign === "-" ? -1 : 1) * (+(h ?? 0) * 3600 + +(m ?? 0) * 60 + +(s ?? 0));
  const date = new Date(0);
  date.setUTCFullYear(bc ? 1 - +year : +year, +month - 1, +day);
  date.setUTCHours(+hours, +minutes, +seconds - offset, +fraction.padEnd(3, "0").slice(0, 3));
  return date;
}

function decodeBytes(text: string): Uint8Array {
  if (text.startsWith("\\x")) return Uint8Array.fromHex(text.slice(2));
  // The form that `bytea_output = escape` gives.
  return Uint8Array.from(
    text.match(/\\\\|\\\d{3}|[^]/g) ?? [],
    (byte) => byte.length === 4 ? parseInt(byte.slice(1), 8) : byte.charCodeAt(0),
  );
}

const ARRAY_TOKEN = /[{}]|"([^"\\]*(?:\\[^][^"\\]*)*)"|[^{},]+/g;

function decodeArray(text: string, decode: Decoder): unknown[] {
  const open: unknown[][] = [[]];
  // An array that does not start at 1 has its bounds in front.
  for (const [token, quoted] of text.slice(text.indexOf("{")).matchAll(ARRAY_TOKEN)) {
    const items = open[open.length - 1];
    if (token === "{") items.push(open[open.length] = []);
    else if (token === "}") open.pop();
    else if (quoted !== undefined) items.push(decode(quoted.replace(/\\([^])/g, "$1")));
    else items.push(token === "NULL" ? null : decode(token));
  }
  return open[0][0] as unknown[];
}

/** Each decoder, with the ids of its types and of their arrays. */
const TYPES: [decode: Decoder, scalars: number[], arrays: number[]][] = [
  [(text) => text === "t", [16], [1000]],
  [decodeBytes, [17], [1001]],
  [parseInteger, [20], [1016]],
  [Number, [21, 23, 26, 700, 701], [1005, 1007, 1028, 1021, 1022]],
  [(text) => JSON.parse(text), [114, 3802], [199, 3807]],
  [decodeInstant, [1114, 1184], [1115, 1185]],
  // Arrays of text, names, dates, times, intervals, decimals, UUIDs and network addresses.
  [asText, [], [1002, 1003, 1009, 1014, 1015, 1182, 1183, 1270, 1187, 1231, 2951, 651, 1040, 1041]],
];

const DECODERS = new Map<number, Decoder>();
for (const [decode, scalars, arrays] of TYPES) {
  for (const id of scalars) DECODERS.set(id, decode);
  for (const id of arrays) DECODERS.set(id, (text) => decodeArray(text, decode));
}

/** How to read a type. Any other is left as the server's text, which loses nothing. */
export function decoderFor(typeId: number): Decoder {
  return DECODERS.get(typeId) ?? asText;
}

/** The decoders rely on these. PgBouncer keeps both for each client, so they are safe behind it. */
export const SET_UP = "SET TIME ZONE 'UTC'; SET DateStyle = 'ISO'";
