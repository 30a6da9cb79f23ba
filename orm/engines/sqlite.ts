import type { Engine } from "./engine.ts";
import {
  fittingChunks,
  insertReturning,
  joinedUpdate,
  onConflictDoNothing,
  plainUpdate,
  valuesList,
} from "./statements.ts";

export const sqlite: Engine = {
  lastId: () => ({ sql: "SELECT last_insert_rowid() AS id", values: [] }),
  skipDuplicates: onConflictDoNothing,
  orderedUpdate: plainUpdate,
  scansForExists: true,
  unindexed: (condition) => `(${condition}) IS TRUE`,
  // Once a table is analysed, SQLite compiles a search of an index anew for each bare value.
  referenceParameter: "+?",

  insert: (table, { columns, rows }, wanted) =>
    insertReturning(table, columns, fittingChunks(table, rows).map(valuesList), wanted),

  // A join, because SQLite is slow to prepare a long CASE.
  updates: (table, { columns, rows }) =>
    Array.from(fittingChunks(table, rows), (chunk) => {
      const names = chunk[0].map((_, index) => `column${index + 1} AS c${index}`);
      const { sql, values } = valuesList(chunk);
      const source = { sql: `SELECT ${names.join(", ")} FROM (${sql})`, values };
      return [joinedUpdate(table, columns, source), chunk.length];
    }),
};
