import { shorten } from "../../query_builders/invalid_query_exception.ts";
import { hidePasswords } from "../../query_builders/scanning/hide_passwords.ts";
import { DatabaseException } from "../database_exception.ts";
import type { Row } from "../driver.ts";
import { isSelect } from "../engines/sql_effects.ts";
import { RowStream, type Source } from "./row_stream.ts";

/** The rows of a SELECT. However the loop over them ends, the connection is given back. */
export async function* streamRows<T>(
  source: Source,
  sql: string,
  values: unknown[],
  decode: (batch: { rows: Row[]; repeatedName?: string }) => T[],
): AsyncGenerator<T, void, undefined> {
  if (!isSelect(source.cluster.primary.engine.dialect, sql)) {
    const shown = hidePasswords(sql);
    throw new DatabaseException(
      `Cannot stream "${shorten(shown)}": only a single SELECT can be streamed`,
      { sql: shown },
    );
  }
  const stream = new RowStream(source, sql, values);
  try {
    for (let rows = await stream.start();; rows = await stream.read()) {
      for (const row of decode({ rows, repeatedName: stream.repeatedName })) {
        yield row;
        stream.advance();
      }
      if (rows.length === 0) return;
    }
  } finally {
    await stream.stop();
  }
}
