import { shorten } from "../../query_builders/invalid_query_exception.ts";
import { hidePasswords } from "../../query_builders/scanning/hide_passwords.ts";
import { DatabaseException } from "../database_exception.ts";
import type { QueryOptions, Row } from "../driver.ts";
import { isSelect } from "../engines/is_read.ts";
import { Limit } from "../pooling/limit.ts";
import { RowStream, type Source } from "./row_stream.ts";

/** The rows of a SELECT. However the loop over them ends, the connection is given back. */
export async function* streamRows<T>(
  source: Source,
  sql: string,
  values: unknown[],
  options: QueryOptions | undefined,
  decode: (rows: Row[]) => T[],
): AsyncGenerator<T, void, undefined> {
  if (!isSelect(source.cluster.primary.engine.dialect, sql)) {
    const shown = hidePasswords(sql);
    throw new DatabaseException(
      `Cannot stream "${shorten(shown)}": only a single SELECT can be streamed`,
      { sql: shown },
    );
  }
  const stream = new RowStream(source, sql, values, Limit.of(sql, options));
  try {
    for (let rows = await stream.start(); rows.length > 0; rows = await stream.read()) {
      for (const row of decode(rows)) {
        yield row;
        stream.advance();
      }
    }
  } finally {
    await stream.stop();
  }
}
