import { formatInstant, microsecondsOf, parseInstant } from "../../../internal/instants.ts";
import { parseJson } from "../../../internal/json.ts";
import { arrayBounds, parseArray } from "../../../query_builders/schema/parse_array.ts";
import { flatten, parseInteger } from "../values.ts";

/** An encoded value, or an empty array, which is `{}` or `[]` by its parameter's type. */
export type Parameter = string | Uint8Array | null | [];

export function toParameter(value: unknown): Parameter {
  return Array.isArray(value) && value.length === 0 ? [] : encode(value);
}

/** A value as PostgreSQL's text, or as bytes. */
export function encode(value: unknown): string | Uint8Array | null {
  if (typeof value === "string") return value;
  if (typeof value !== "object") return Object.is(value, -0) ? "-0" : String(value);
  if (value === null) return null;
  if (value instanceof Date) return encodeDate(value);
  return Array.isArray(value) ? boundsOf(value) + encodeArray(value) : flatten(value);
}

/** Keeps each dimension's first index. Its last follows from the array as it is now. */
function boundsOf(array: unknown[]): string {
  if (array.length === 0) return "";
  let dimension: unknown = array;
  return arrayBounds.get(array)?.replace(/(-?\d+):-?\d+/g, (_, first) => {
    const items = Array.isArray(dimension) ? dimension : [];
    dimension = items[0];
    return `${first}:${Number(first) + items.length - 1}`;
  }) ?? "";
}

const PADDED = Array.from({ length: 60 }, (_, number) => String(number).padStart(2, "0"));

/** In UTC, so that `timestamp` and `date`, which drop the zone, never get the client's clock. */
function encodeDate(date: Date): string {
  const year = date.getUTCFullYear();
  if (year >= 1000 && year <= 9999) {
    // This takes a third of the time of toISOString, which was the main cost of a batch.
    const day = `${year}-${PADDED[date.getUTCMonth() + 1]}-${PADDED[date.getUTCDate()]}`;
    const minute = `${PADDED[date.getUTCHours()]}:${PADDED[date.getUTCMinutes()]}`;
    const fraction = String(date.getUTCMilliseconds()).padStart(3, "0") + microsecondsOf(date);
    return `${day}T${minute}:${PADDED[date.getUTCSeconds()]}.${fraction}Z`;
  }
  const text = formatInstant(date);
  const digits = String(year < 1 ? 1 - year : year).padStart(4, "0");
  return `${digits}${text.slice(text.indexOf("-", 1))}${year < 1 ? " BC" : ""}`;
}

const SPECIAL = /["\\]/;

/** Batches send whole columns this way, so common items take the shortest path. */
function encodeArray(items: unknown[]): string {
  const parts = new Array<string | number | boolean | bigint>(items.length);
  for (let index = 0; index < items.length; index++) {
    const item = items[index];
    if (typeof item === "number" || typeof item === "boolean" || typeof item === "bigint") {
      parts[index] = Object.is(item, -0) ? "-0" : item;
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

function decodeInstant(text: string): Date | number {
  if (text.endsWith("infinity")) return text[0] === "-" ? -Infinity : Infinity;
  const date = parseInstant(text);
  // The last years that PostgreSQL can store are beyond the range of a Date.
  if (!Number.isNaN(date.getTime()) || /^\d{6}-/.test(text)) return date;
  throw new TypeError(`the time "${text}" is unreadable: leave DateStyle at ISO`);
}

function decodeBytes(text: string): Uint8Array {
  if (text.startsWith("\\x")) return Uint8Array.fromHex(text.slice(2));
  // The form that `bytea_output = escape` gives.
  return Uint8Array.from(
    text.match(/\\\\|\\\d{3}|[^]/g) ?? [],
    (byte) => byte.length === 4 ? parseInt(byte.slice(1), 8) : byte.charCodeAt(0),
  );
}

/** Each decoder, with the ids of its types and of their arrays. */
const TYPES: [decode: Decoder, scalars: number[], arrays: number[]][] = [
  [(text) => text === "t", [16], [1000]],
  [decodeBytes, [17], [1001]],
  [parseInteger, [20], [1016]],
  [Number, [21, 23, 26, 700, 701], [1005, 1007, 1028, 1021, 1022]],
  [parseJson, [114, 3802], [199, 3807]],
  [decodeInstant, [1114, 1184], [1115, 1185]],
  // Arrays of text, names, dates, times, intervals, decimals, UUIDs and network addresses.
  [asText, [], [1002, 1003, 1009, 1014, 1015, 1182, 1183, 1270, 1187, 1231, 2951, 651, 1040, 1041]],
];

const DECODERS = new Map<number, Decoder>();
for (const [decode, scalars, arrays] of TYPES) {
  for (const id of scalars) DECODERS.set(id, decode);
  for (const id of arrays) DECODERS.set(id, (text) => parseArray(text, decode));
}

/** How to read a type. Any other is left as the server's text, which loses nothing. */
export function decoderFor(typeId: number): Decoder {
  return DECODERS.get(typeId) ?? asText;
}
