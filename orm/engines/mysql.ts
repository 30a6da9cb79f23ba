import { narrowInteger } from "../../databases/engines/values.ts";
import type { BatchTable, Engine } from "./engine.ts";
import { casedUpdates, fittingChunks, insertInto, namesOf, valuesList } from "./statements.ts";

export const mysql: Engine = {
  lastId: () => ({ sql: "SELECT LAST_INSERT_ID() AS id", values: [] }),
  noJoinHint: " /*+ NO_SEMIJOIN() */",

  // MySQL would scan a small table, and so lock other rows, and out of order.
  keyHint: (table) => table.hasPrimaryKey ? " FORCE INDEX (PRIMARY)" : "",

  orderedUpdate(table, set, where, rows) {
    const sql = `UPDATE ${table.sql}${mysql.keyHint!(table)} SET ${set} WHERE ${where}`;
    if (table.hasPrimaryKey) return sql;
    // Without an index to name, this sways the plan. One row more shows a key that is not unique.
    return `${sql} ORDER BY ${namesOf(table, table.key)} LIMIT ${rows + 1}`;
  },

  // INSERT IGNORE would also pass over a broken foreign key. This passes over a clash on any unique
  // key, and tells of one on another than the given key by setting the statement's `lastInsertId`.
  skipDuplicates(table, columns) {
    const names = columns.map((column) => table.quote(column));
    const isSame = names.map((name) => `${name} <=> VALUES(${name})`).join(" AND ");
    const unchanged = `IF(IF(${isSame}, 1, LAST_INSERT_ID(1)), ${names[0]}, ${names[0]})`;
    return ` ON DUPLICATE KEY UPDATE ${names[0]} = ${unchanged}`;
  },

  async insert(table, { columns, rows }) {
    const idIndex = columns.indexOf(table.id);
    const ids: unknown[][] = [];
    for (const run of idIndex < 0 ? [rows] : zerosAlone(rows, idIndex)) {
      for (const chunk of fittingChunks(table, run)) {
        ids.push(await insertChunk(table, columns, chunk));
      }
    }
    return ids.flat().map((id) => id === null ? {} : { [table.id]: id });
  },

  updates: (table, { columns, rows }) =>
    columns.reduce((groups, _, index) => groups.flatMap((group) => byType(group, index)), [rows])
      .flatMap((rows) => casedUpdates(table, { columns, rows }, { write: mysql.orderedUpdate })),
};

/** A CASE converts all its results to one type: beside 1.5, a large integer would be rounded. */
function byType(rows: unknown[][], index: number): unknown[][][] {
  const sample = rows.find((row) => row[index] !== null)?.[index];
  return [...Map.groupBy(rows, (row) => boundType(row[index] ?? sample)).values()];
}

function boundType(value: unknown): string {
  if (typeof value === "boolean" || Number.isSafeInteger(value)) return "integer";
  if (typeof value !== "bigint") return value instanceof Date ? "string" : typeof value;
  if (BigInt.asIntN(64, value) === value) return "integer";
  return BigInt.asUintN(64, value) === value ? "unsigned" : "string";
}

/** MySQL may replace an id of 0, and reports the new id only for a statement's first row. */
function zerosAlone(rows: unknown[][], idIndex: number): unknown[][][] {
  const runs: unknown[][][] = [[]];
  for (const row of rows) {
    if (String(row[idIndex]) === "0") runs.push([row], []);
    else runs.at(-1)!.push(row);
  }
  return runs.filter((run) => run.length > 0);
}

/** Gives each row's id if MySQL made it, or else `null`. */
async function insertChunk(table: BatchTable, columns: readonly string[], rows: unknown[][]) {
  const { sql, values } = valuesList(rows);
  const { lastInsertId } = await table.db.execute(insertInto(table, columns, sql), values);
  const idIndex = columns.indexOf(table.id);
  if (idIndex < 0) return await countFrom(table, lastInsertId, rows.length);
  return rows.map((row) => String(row[idIndex]) === "0" && lastInsertId || null);
}

/** MySQL has no RETURNING, but reserves the ids of one INSERT together, a fixed step apart. */
async function countFrom({ db }: BatchTable, first: number | bigint | null, count: number) {
  if (first === null || count === 1) return [first];
  const [{ step }] = await db.query("SELECT @@auto_increment_increment AS step");
  const [start, gap] = [BigInt(first), BigInt(step as number)];
  return Array.from({ length: count }, (_, index) => narrowInteger(start + BigInt(index) * gap));
}
