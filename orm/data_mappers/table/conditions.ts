import type { Row } from "../../../databases/driver.ts";
import { stringifyJson } from "../../../internal/json.ts";
import type { CompiledQuery } from "../../../query_builders/writing/compile_sql.ts";
import { repeat } from "../../engines/chunks.ts";
import type { EntityId } from "../../entity.ts";
import type { Table } from "./table.ts";

export const NOTHING: CompiledQuery = { sql: "1 = 0", values: [] };

/** A NUL in JSON text. */
const HAS_NUL = /(?<!\\)(?:\\\\)*\\u0000/;

/** A WHERE clause with a leading space, or nothing. */
export async function whereClause(table: Table, criteria: Row): Promise<CompiledQuery> {
  const conditions: CompiledQuery[] = [];
  for (const [column, value] of Object.entries(criteria)) {
    conditions.push(await condition(table, column, value));
  }
  const sql = conditions.map(({ sql }) => sql).join(" AND ");
  return { sql: sql && ` WHERE ${sql}`, values: conditions.flatMap(({ values }) => values) };
}

/** Conditions that together match the ids: one, unless they exceed the engine's parameter limit. */
export function* idFilters(table: Table, ids: readonly EntityId[]): Generator<CompiledQuery> {
  if (table.filterByIds) return yield table.filterByIds(ids);
  const size = table.engine.anyOf ? Infinity : table.db.dialect.maxParameters;
  for (let start = 0; start < ids.length; start += size) {
    yield oneOf(table, table.id, ids.slice(start, start + size));
  }
}

async function condition(table: Table, column: string, value: unknown): Promise<CompiledQuery> {
  const isTypedJson = table.types.get(column) === "json";
  const isList = Array.isArray(value) && !isTypedJson;
  const items: unknown[] = isList ? value : [value];
  if (items.includes(undefined)) {
    throw table.error("search", column, "its value is undefined (use null for NULL)");
  }
  const name = table.quote(column);
  const present = items.filter((item) => item !== null);
  const orNull = items.includes(null) ? [{ sql: `${name} IS NULL`, values: [] }] : [];

  const presumed = isTypedJson || isPlainObject(value) ? "json" : undefined;
  const isJsonText = !isTypedJson && typeof value === "string" && /^\s*[[{"]/.test(value);
  const containers = presumed || isList || isJsonText
    ? await table.engine.containers?.(table)
    : undefined;
  const container = containers ? containers.get(column) : presumed;
  if (!container) return either([oneOf(table, column, present), ...orNull]);

  const equals = (whole: unknown): CompiledQuery => {
    // As in a write, a string for an untyped column is the JSON text itself.
    const json = isTypedJson || isJsonText
      ? table.encode(column, whole) as string
      : stringifyJson(whole);
    if (containers && (HAS_NUL.test(json) || json.includes("\0"))) return NOTHING;
    if (container === "array") return { sql: `${name} = ?`, values: [whole] };
    return { sql: table.engine.equalsJson(name), values: [json] };
  };
  if (!isList) return either([...present.map(equals), ...orNull]);
  // A list is the column's one value. A list of lists or objects may also offer a choice.
  const isChoice = present.every((item) =>
    Array.isArray(item) || container === "json" && isPlainObject(item)
  );
  if (!isChoice || present.length === 0) return either([equals(value), ...isChoice ? orNull : []]);
  // Lists of different lengths make no array.
  const lengths = new Set(items.map((item) => (item as unknown[] | null)?.length ?? 0));
  const mayBeOne = container === "json" || lengths.size === 1 && !lengths.has(0);
  return either([...[...present, ...mayBeOne ? [value] : []].map(equals), ...orNull]);
}

function either(all: CompiledQuery[]): CompiledQuery {
  const choices = all.filter((choice) => choice !== NOTHING);
  if (choices.length < 2) return choices[0] ?? NOTHING;
  const sql = `(${choices.map(({ sql }) => sql).join(" OR ")})`;
  return { sql, values: choices.flatMap(({ values }) => values) };
}

function isPlainObject(value: unknown): boolean {
  return typeof value === "object" && value !== null &&
    [Object.prototype, null].includes(Object.getPrototypeOf(value));
}

function oneOf(table: Table, column: string, items: readonly unknown[]): CompiledQuery {
  const { engine } = table;
  const name = table.quote(column);
  const values = items.map((item) => table.operand(column, item))
    .filter((value) => engine.storesNul || typeof value !== "string" || !value.includes("\0"));
  if (values.length <= 1) return values.length === 1 ? { sql: `${name} = ?`, values } : NOTHING;
  return engine.anyOf?.(name, values) ??
    { sql: `${name} IN (${repeat("?", values.length)})`, values };
}
