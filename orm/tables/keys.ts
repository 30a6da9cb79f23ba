/** The values of some columns as one id, which a `Map` can look up. */
import type { Row } from "../../databases/driver.ts";
import { formatInstant, parseInstant } from "../../internal/instants.ts";
import type { ColumnDescription } from "../../query_builders/schema/description.ts";
import { parseWhole } from "../../query_builders/schema/kinds.ts";
import { idKey, isId } from "../entity.ts";
import type { Column, Field } from "./layout.ts";

export type Key = number | string;

/** `undefined` if a value is missing, since such a key matches nothing. */
export function toKey(values: readonly unknown[]): Key | undefined {
  if (values.length === 1) return toPart(values[0]);
  const parts = values.map(toPart);
  return parts.includes(undefined) ? undefined : JSON.stringify(parts);
}

export function toPart(value: unknown): Key | undefined {
  if (isId(value)) return idKey(value);
  if (value === null || value === undefined) return undefined;
  if (value instanceof Date && !Number.isNaN(value.getTime())) return formatInstant(value);
  return value instanceof Uint8Array ? value.toHex() : String(value);
}

/** The values that a key was made of. */
export function fromKey(columns: readonly ColumnDescription[], key: unknown): unknown[] {
  const parts = columns.length === 1 ? [key] : JSON.parse(key as string);
  return columns.map((column, index) => fromPart(column, parts[index]));
}

export function fromPart({ type }: ColumnDescription, part: unknown): unknown {
  if (type === "integer" || type === "bigint") return parseWhole(part);
  if (type === "unknown" || !isId(part)) return part;
  const text = String(part);
  if (type === "instant") return parseInstant(text);
  if (type === "bytes") return /^(?:[\da-f]{2})*$/i.test(text) ? Uint8Array.fromHex(text) : part;
  if (type === "boolean") return text === "true" || (text === "false" ? false : part);
  return type === "float" ? Number(text) : text;
}

/** A parent's key as a column that refers to it takes it, such as "7" for 7 in one of text. */
export function asReference({ description }: Column, parent: Column, value: unknown): unknown {
  const isAlike = description.type === parent.description.type;
  return isAlike || !isId(value) ? value : fromPart(description, value);
}

export function valuesOf(fields: readonly Field[], entity: object): unknown[] {
  return fields.map((field) => field.get(entity));
}

export function keyOfEntity(fields: readonly Field[], entity: object): Key | undefined {
  return fields.length === 1 ? toPart(fields[0].get(entity)) : toKey(valuesOf(fields, entity));
}

export function keyOfRow(fields: readonly { column: string }[], row: Row): Key | undefined {
  if (fields.length === 1) return toPart(row[fields[0].column]);
  return toKey(fields.map(({ column }) => row[column]));
}

/** Whether a new entity's key value only stands in for one, as in `authorId = 0`. */
export function isBlank(value: unknown): boolean {
  return value === undefined || value === null || value === "" || value === 0 || value === -1;
}
