import { BATCH_ROWS, type Cursor, type IDriverSession } from "../../driver.ts";

let declared = 0;

/**
 * A cursor on the server, which leaves the session free between batches. It needs a transaction:
 * the caller's, or else its own. On a `shared` session other statements would join that one, so
 * there the server stores the result instead.
 */
export function declareCursor(
  session: IDriverSession,
  sql: string,
  values: unknown[],
  shared: boolean,
): Cursor {
  const name = `opulent_cursor_${++declared}`;
  const hold = shared && !session.inTransaction ? "WITH HOLD " : "";
  let state: "new" | "open" | "exhausted" = "new";
  let repeatedName: string | undefined;
  return {
    get repeatedName() {
      return repeatedName;
    },
    async read() {
      if (state === "exhausted") return [];
      if (state === "new") {
        if (!shared) await session.run("BEGIN", []);
        await session.run(`DECLARE ${name} NO SCROLL CURSOR ${hold}FOR ${sql}`, values);
        state = "open";
      }
      const batch = await session.run(`FETCH ${BATCH_ROWS} FROM ${name}`, []);
      repeatedName = batch.repeatedName;
      if (batch.rows.length < BATCH_ROWS) state = "exhausted";
      return batch.rows;
    },
    async close() {
      if (!shared) await session.run("COMMIT", []);
      else if (state !== "new") await session.run(`CLOSE ${name}`, []);
    },
  };
}
