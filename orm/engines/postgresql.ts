import type { Row } from "../../databases/driver.ts";
import { stringifyJson } from "../../internal/json.ts";
import { encode } from "../../databases/engines/postgresql/values.ts";
import { chunks, type RowGroup } from "./chunks.ts";
import type { BatchTable, Engine } from "./engine.ts";
import {
  casedUpdates,
  insertInto,
  insertReturning,
  joinedUpdate,
  namesOf,
  onConflictDoNothing,
  sourcesOf,
  valuesList,
} from "./statements.ts";
import { factsOf } from "./postgresql_catalog.ts";
import { canUnnest, unnest } from "./postgresql_unnest.ts";

/** A list in both of its spellings, until it is known whether its column holds arrays or JSON. */
class List {
  constructor(readonly array: unknown, readonly json: string) {}
}

function hasList(rows: unknown[][]): boolean {
  for (const row of rows) {
    for (const cell of row) if (typeof cell === "object" && cell instanceof List) return true;
  }
  return false;
}

export const postgresql: Engine = {
  lastId: (sequence) =>
    sequence
      ? { sql: "SELECT currval(?) AS id", values: [sequence] }
      : { sql: "SELECT lastval() AS id", values: [] },
  containers: async (table) => (await factsOf(table)).containers,
  selectRows: (table, columns, rows) =>
    canUnnest(table, columns, rows) ? unnest(table, columns, rows) : undefined,
  // ON CONFLICT refuses a key that is deferrable.
  skipDuplicates: async (table, columns) =>
    (await factsOf(table)).hasDeferrableKey ? "" : onConflictDoNothing(table, columns),
  encodeList: (list) => new List(encode(list), stringifyJson(list)),

  orderedUpdate(table, set, where) {
    const key = namesOf(table, table.key);
    const order = `ORDER BY ${key}${table.db.dialect.rowLock}`;
    const locked = `SELECT ${key} FROM ${table.sql} WHERE ${where} ${order}`;
    return `UPDATE ${table.sql} SET ${set} WHERE (${key}) IN (${locked})`;
  },

  async bindLists(table, { columns, rows }) {
    if (!hasList(rows)) return;
    const { containers } = await factsOf(table);
    for (const row of rows) {
      row.forEach((cell, index) => {
        if (!(cell instanceof List)) return;
        row[index] = containers.get(columns[index]) === "json" ? cell.json : cell.array;
      });
    }
  },

  async insert(table, group, wanted) {
    const { columns } = group;
    const { hasInsertRule, mayHideRows, sequence } = await factsOf(table);
    if (hasInsertRule) return await insertUnderRules(table, group, sequence);
    const sources = sourcesOf(table, postgresql, group);
    if (!mayHideRows || !wanted.every((column) => columns.includes(column))) {
      return await insertReturning(table, columns, sources, wanted);
    }
    for (const { sql, values } of sources) {
      await table.db.execute(insertInto(table, columns, sql), values);
    }
    return [];
  },

  updates(table, { columns, rows }) {
    const names = [...columns, ...table.key];
    if (!canUnnest(table, names, rows)) {
      return casedUpdates(table, { columns, rows }, { typed: true });
    }
    return Array.from(chunks(rows, Infinity), (chunk) => [
      joinedUpdate(table, columns, unnest(table, names, chunk)),
      chunk.length,
    ]);
  },
};

/** Without RETURNING, rows go one by one and a new id is read from its sequence. */
function insertUnderRules(
  table: BatchTable,
  { columns, rows }: RowGroup,
  sequence: string | null,
): Promise<Row[]> {
  const { db, id } = table;
  const needsId = !columns.includes(id);
  // A transaction keeps the statements on the session whose sequence they read.
  return db.transaction(async () => {
    const ids: Row[] = [];
    if (needsId && !sequence) return ids;
    for (const row of rows) {
      await db.execute(insertInto(table, columns, valuesList([row]).sql), row);
      const { sql, values } = postgresql.lastId(sequence!);
      if (needsId) ids.push({ [id]: (await db.query(sql, values))[0].id });
    }
    return ids;
  });
}
