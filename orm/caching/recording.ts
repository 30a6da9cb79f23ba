import { createHash } from "node:crypto";
import { deserialize, serialize } from "node:v8";
import { isDeepStrictEqual } from "node:util";
import type { IConnection } from "../../databases/connection.ts";
import type { Row } from "../../databases/driver.ts";
import {
  formatInstant,
  microsecondsOf,
  parseInstant,
  storedTextOf,
} from "../../internal/instants.ts";
import { parseJson, stringifyJson } from "../../internal/json.ts";
import type { IQuery } from "../../query_builders/fragments/fragment.ts";
import type { QueryValues } from "../../query_builders/writing/compile_sql.ts";
import { readInterceptor, textOf } from "../data_mappers/sql_data_mapper.ts";

/** A cache entry: the rows that a finder's reads gave, in order. */
export interface Recording {
  /** The exact id that was asked for, since several ids may share a key. */
  readonly id: string;
  /** A digest of what the finder needed of its rows. See `run`. */
  readonly shape: string;
  readonly lists: Row[][];
}

/** Runs a mapper's finder on the primary, since a replica's rows may predate the last commit. */
export async function record<Result>(
  mapper: object,
  id: string,
  find: () => Promise<Result>,
): Promise<{ result: Result; text: string }> {
  const lists: Uint8Array[] = [];
  const { result, shape } = await run(mapper, find, async (connection, sql, values) => {
    const place = lists.length++;
    const rows = await connection.query(sql, values, { primary: true });
    lists[place] = serialize(keepDetail(rows));
    return rows;
  });
  // A finder may catch the error of a read, as for an id that its column cannot hold.
  const isWhole = lists.length > 0 && !lists.includes(undefined!);
  const parts = isWhole ? [serialize({ id, shape }), ...lists] : [];
  return { result, text: parts.map((bytes) => bytes.toBase64()).join(" ") };
}

/** The recording in a text, or `undefined` if it is anything else. */
export function parse(text: string | null): Recording | undefined {
  try {
    const [{ id, shape }, ...lists] = text!.split(" ")
      .map((part) => deserialize(Uint8Array.fromBase64(part)));
    return shape && lists.length > 0 ? { id, shape, lists: lists.map(restoreDetail) } : undefined;
  } catch {
    return undefined;
  }
}

/** Runs a finder on a recording. Gives `undefined` if that was made for another shape of entity. */
export async function replay<Result>(
  mapper: object,
  find: () => Promise<Result>,
  recording: Recording,
): Promise<Result | undefined> {
  try {
    const { result, shape } = await run(mapper, find, () => recording.lists.shift()!);
    return shape === recording.shape ? result : undefined;
  } catch {
    // If the rows were not the cause, the error comes again when the database is asked.
    return undefined;
  }
}

/**
 * Runs a finder, and digests its SQL, the columns that it looked for in vain and the properties of
 * its entity. A release that adds a column changes one of these, whatever the kind of mapper.
 */
async function run<Result>(
  mapper: object,
  find: () => Promise<Result>,
  query: (db: IConnection, sql: string | IQuery, values?: QueryValues) => Row[] | Promise<Row[]>,
): Promise<{ result: Result; shape: string }> {
  const needs = new Set<string>();
  const watched: Row[] = [];
  const watcher = new Proxy({}, {
    get(target, name) {
      if (typeof name === "string" && !(name in target)) needs.add(name);
      return Reflect.get(target, name);
    },
  });
  try {
    const result = await readInterceptor.run({
      mapper,
      async query(connection, sql, values) {
        needs.add(textOf(connection, sql, values));
        const rows = await query(connection, sql, values);
        if (rows.length > 0) watched.push(Object.setPrototypeOf(rows[0], watcher));
        return rows;
      },
    }, find);
    const properties = Object.keys((Array.isArray(result) ? result[0] : result) ?? {});
    const shape = createHash("sha256").update(
      JSON.stringify([[...needs].sort(), properties]),
    );
    return { result, shape: shape.digest("base64") };
  } finally {
    for (const row of watched) Object.setPrototypeOf(row, Object.prototype);
  }
}

/** Cells as text where serialising would drop microseconds, or the exact digits of JSON. */
type Detail = [row: number, column: string, kind: "instant" | "json", text: string];

function keepDetail(rows: Row[]): [Row[], Detail[]] {
  const details: Detail[] = [];
  rows.forEach((row, index) => {
    for (const [column, cell] of Object.entries(row)) {
      if (cell instanceof Date) {
        const text = storedTextOf(cell) ?? (microsecondsOf(cell) && formatInstant(cell));
        if (text) details.push([index, column, "instant", text]);
      } else if (typeof cell === "object" && cell && !(cell instanceof Uint8Array)) {
        const text = stringifyJson(cell);
        if (isDeepStrictEqual(parseJson(text), cell)) details.push([index, column, "json", text]);
      }
    }
  });
  return [rows, details];
}

function restoreDetail([rows, details]: [Row[], Detail[]]): Row[] {
  for (const [index, column, kind, text] of details) {
    rows[index][column] = kind === "json" ? parseJson(text) : parseInstant(text);
  }
  return rows;
}
