import { DatabaseSync, type SQLInputValue } from "node:sqlite";
import { dialects } from "../../query_builders/dialect.ts";
import { type IDriver, type ISession, narrowInteger, type Row } from "../driver.ts";

/** The adapter for Deno's embedded SQLite. */
export function sqliteDriver(path: string): IDriver {
  return { dialect: dialects.sqlite, poolSize: 1, open: () => openSession(path) };
}

function openSession(path: string): ISession {
  const database = new DatabaseSync(path);
  return {
    run(sql, values) {
      const statement = database.prepare(sql);
      statement.setReadBigInts(true);
      const bound = values.map(encode);
      if (statement.columns().length > 0) {
        const rows = statement.all(...bound).map(decodeRow);
        return { rows, affectedRows: rows.length, lastInsertId: null };
      }
      const { changes, lastInsertRowid } = statement.run(...bound);
      const lastInsertId = narrowInteger(BigInt(lastInsertRowid));
      return { rows: [], affectedRows: Number(changes), lastInsertId };
    },
    close: () => database.close(),
  };
}

function encode(value: unknown): SQLInputValue {
  if (value instanceof Date) return value.toISOString();
  // A JavaScript number binds as REAL, which a TEXT column would store as "5.0".
  if (typeof value === "boolean" || Number.isSafeInteger(value)) return BigInt(value as number);
  return value as SQLInputValue;
}

function decodeRow(raw: Row): Row {
  const row = { ...raw };
  for (const [column, value] of Object.entries(row)) {
    if (typeof value === "bigint") row[column] = narrowInteger(value);
  }
  return row;
}
