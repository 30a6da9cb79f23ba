import { deserialize, serialize } from "node:v8";
import type { Row } from "../../../databases/driver.ts";
import { readInterceptor } from "../sql_data_mapper.ts";

/** The rows that a mapper's reads gave, in order, each list serialised before anything edits it. */
export type Recording = Uint8Array[];

/** Runs a mapper's finder on the primary, since a replica's rows may predate the last commit. */
export async function record<Result>(
  mapper: object,
  find: () => Promise<Result>,
): Promise<{ result: Result; text: string }> {
  const recording: Recording = [];
  const result = await readInterceptor.run({
    mapper,
    async query(connection, sql, values) {
      const place = recording.length++;
      const rows = await connection.withSession(() => connection.query(sql, values));
      recording[place] = serialize(rows);
      return rows;
    },
  }, find);
  return { result, text: recording.map((bytes) => bytes.toBase64()).join(" ") };
}

/** The lists of rows in a recording's text, or `undefined` if it is anything else. */
export function parse(text: string | null): Row[][] | undefined {
  try {
    const lists = text?.split(" ").map((part) => deserialize(Uint8Array.fromBase64(part)));
    return lists?.every(Array.isArray) ? lists : undefined;
  } catch {
    return undefined;
  }
}

/** Runs a finder again, with its reads answered from a recording. */
export function replay<Result>(
  mapper: object,
  find: () => Promise<Result>,
  lists: Row[][],
): Promise<Result> {
  return readInterceptor.run({
    mapper,
    query: async (connection, sql, values) => lists.shift() ?? await connection.query(sql, values),
  }, find);
}
