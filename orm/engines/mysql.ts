import { narrowInteger } from "../../databases/engines/values.ts";
import type { EntityId } from "../entity.ts";
import { canonical } from "../ids/id_spelling.ts";
import { repeat } from "./chunks.ts";
import type { Engine, MappedTable } from "./engine.ts";
import {
  casedUpdates,
  fittingChunks,
  insertInto,
  keysOfInserted,
  valuesList,
} from "./statements.ts";

export const mysql: Engine = {
  rowLock: " FOR UPDATE",
  storesNul: true,
  coercesText: true,
  hasUnsigned: true,
  roundsWithoutValues: true,
  lastId: () => ({ sql: "SELECT LAST_INSERT_ID() AS id", values: [] }),

  // A text column would be compared with a number as a number, and 'a' = 0.
  operand(value) {
    if (typeof value === "boolean") return value ? "1" : "0";
    return typeof value === "number" || typeof value === "bigint" ? String(value) : value;
  },

  // MySQL takes bound text for a JSON string, and MariaDB has no CAST to JSON.
  equalsJson: (column) =>
    `CASE WHEN JSON_VALID(${column}) THEN JSON_ARRAY(JSON_EXTRACT(${column}, '$')) = ` +
    "JSON_ARRAY(JSON_EXTRACT(?, '$')) END",

  textFromHex: (hex) => `_utf8mb4 X'${hex}'`,
  // INSERT IGNORE would also pass over a broken foreign key.
  skipDuplicates: ([column]) => ` ON DUPLICATE KEY UPDATE ${column} = ${column}`,

  // An enum is sorted by position, a FLOAT is read rounded, and a BIT is read as bytes.
  sortValue: (expression, kind) =>
    kind === "enum" || kind === "float" || kind === "boolean" ? `(${expression} + 0e0)` : undefined,

  async insert(table, { columns, rows }) {
    const idIndex = columns.indexOf(table.id);
    const ids: unknown[][] = [];
    for (const run of idIndex < 0 ? [rows] : zerosAlone(rows, idIndex)) {
      for (const chunk of fittingChunks(table, run)) {
        ids.push(await insertChunk(table, columns, chunk));
      }
    }
    return keysOfInserted(table, { columns, rows }, ids.flat());
  },

  updates: (table, { columns, rows }) =>
    columns.reduce((groups, _, index) => groups.flatMap((group) => byType(group, index)), [rows])
      .flatMap((rows) => casedUpdates(table, { columns, rows })),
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

async function insertChunk(table: MappedTable, columns: string[], rows: unknown[][]) {
  const { sql, values } = valuesList(rows);
  const insert = columns.length > 0
    ? insertInto(table, columns, sql)
    : `INSERT INTO ${table.sql} () VALUES ()`;
  const { lastInsertId } = await table.db.execute(insert, values);
  const idIndex = columns.indexOf(table.id);
  if (idIndex < 0) return await countFrom(table, lastInsertId, rows.length);
  const sent = rows.map((row) => row[idIndex] as EntityId);
  return String(sent[0]) === "0" && lastInsertId ? [lastInsertId] : await respell(table, sent);
}

/** MySQL has no RETURNING, but reserves the ids of one INSERT together, a fixed step apart. */
async function countFrom({ db }: MappedTable, first: number | bigint | null, count: number) {
  if (first === null || count === 1) return [first];
  const [{ step }] = await db.query("SELECT @@auto_increment_increment AS step");
  const [start, gap] = [BigInt(first), BigInt(step as number)];
  return Array.from({ length: count }, (_, index) => narrowInteger(start + BigInt(index) * gap));
}

/** Asks MySQL how it spells the ids that a column's type may have changed, such as `"007"`. */
async function respell(table: MappedTable, sent: EntityId[]): Promise<EntityId[]> {
  const unusual = sent.filter((id) => typeof id === "string" && canonical(id) !== id);
  if (unusual.length === 0) return sent;
  const name = table.quote(table.id);
  const rows = await table.db.query<{ id: EntityId }>(
    `SELECT ${name} AS id FROM ${table.sql} WHERE ${name} IN (${repeat("?", unusual.length)})`,
    unusual,
  );
  const stored = new Map(rows.map(({ id }) => [String(id), id]));
  return sent.map((id) => stored.get(String(id)) ?? stored.get(canonical(id)) ?? id);
}
