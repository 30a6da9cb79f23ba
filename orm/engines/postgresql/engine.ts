import { stringifyJson } from "../../../internal/json.ts";
import { encode } from "../../../databases/engines/postgresql/values.ts";
import { chunks, type RowGroup } from "../chunks.ts";
import type { Engine, MappedTable } from "../engine.ts";
import {
  casedUpdates,
  fittingChunks,
  insertInto,
  insertReturning,
  joinedUpdate,
  keysOf,
  keysOfInserted,
  onConflictDoNothing,
  valuesList,
} from "../statements.ts";
import { factsOf } from "./catalog.ts";
import { canUnnest, unnest } from "./unnest.ts";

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
  // The lock that an UPDATE takes. FOR UPDATE would also block inserts that refer to the row.
  rowLock: " FOR NO KEY UPDATE",
  storesNul: false,
  wrongTypeCodes: ["22P02", "22003", "22007", "22008", "22021"],
  lastId: (sequence) =>
    sequence
      ? { sql: "SELECT currval(?) AS id", values: [sequence] }
      : { sql: "SELECT lastval() AS id", values: [] },
  containers: async (table) => (await factsOf(table)).containers,
  sortsNullsLast: true,
  integerParameter: "CAST(? AS bigint)",
  anyOf: (column, values, areIntegers) => ({
    sql: `${column} = ANY(${areIntegers ? "CAST(? AS bigint[])" : "?"})`,
    values: [values],
  }),
  selectRows: (table, columns, rows) =>
    canUnnest(table, columns, rows) ? unnest(table, columns, rows) : undefined,
  skipDuplicates: onConflictDoNothing,
  equalsJson: (column) => `CAST(${column} AS jsonb) = ?`,
  encodeList: (list) => new List(encode(list), stringifyJson(list)),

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
    const { columns, rows } = group;
    const { hasInsertRule, sequence } = await factsOf(table);
    if (hasInsertRule) {
      return keysOfInserted(table, group, await insertUnderRules(table, group, sequence));
    }
    const sources = canUnnest(table, columns, rows)
      ? chunks(rows, Infinity).map((chunk) => unnest(table, columns, chunk))
      : fittingChunks(table, rows).map(valuesList);
    return await insertReturning(table, columns, sources, wanted);
  },

  updates(table, { columns, rows }) {
    const names = [...columns, ...keysOf(table)];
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
  table: MappedTable,
  { columns, rows }: RowGroup,
  sequence: string | null,
): Promise<unknown[]> {
  const { db } = table;
  const idIndex = columns.indexOf(table.id);
  return db.withSession(async () => {
    const ids: unknown[] = [];
    if (idIndex < 0 && !sequence) return ids;
    for (const row of rows) {
      await db.execute(insertInto(table, columns, valuesList([row]).sql), row);
      const { sql, values } = postgresql.lastId(sequence!);
      ids.push(idIndex < 0 ? (await db.query(sql, values))[0].id : row[idIndex]);
    }
    return ids;
  });
}
