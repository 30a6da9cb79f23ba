/** Finds rows by their keys, as the database compares them. */
import { DatabaseException } from "../../databases/database_exception.ts";
import type { Row } from "../../databases/driver.ts";
import { allOf } from "../../query_builders/schema/condition.ts";
import type { CompiledQuery } from "../../query_builders/writing/compile_sql.ts";
import type { EntityId } from "../entity.ts";
import { UUID } from "../ids/id_spelling.ts";
import { fromKey, fromPart, keyOfRow, toKey } from "./keys.ts";
import { type Selection, selectRows } from "./select.ts";
import type { Table } from "./table.ts";

type Values = readonly unknown[];

/** Each key that is asked about singly adds a column to the result. */
const KEYS_AT_A_TIME = 200;

/**
 * The decoded row for each of some values of unique columns. One statement finds them all, unless a
 * value is stored in another spelling, as under a collation that ignores case. Only the database
 * knows which values such a row stands for, so it is asked again.
 */
export async function lookUp(
  table: Table,
  columns: readonly string[],
  keys: readonly Values[],
  clauses: Omit<Selection, "where"> = {},
): Promise<(Row | undefined)[]> {
  if (keys.length === 0) return [];
  const rows = await selectRows(table, { ...clauses, where: table.among(columns, keys) });
  if (keys.length === 1) return [rows[0]];
  const fields = columns.map((column) => ({ column }));
  const byKey = new Map(rows.map((row) => [keyOfRow(fields, row), row]));
  const types = columns.map((column) => table.codec(column).column);
  const found = keys.map((key) => byKey.get(toKey(key.map((it, at) => fromPart(types[at], it)))));
  if (rows.length === 0 || table.comparesExactly(columns)) return found;

  const unmatched = [...keys.keys()].filter((index) => !found[index]);
  for (let start = 0; start < unmatched.length; start += KEYS_AT_A_TIME) {
    const asked = unmatched.slice(start, start + KEYS_AT_A_TIME);
    const tests = asked.map((index) => table.among(columns, [keys[index]]));
    const answers = await selectRows(table, {
      ...clauses,
      items: table.listOf(columns),
      extras: {
        sql: tests.map(({ sql }, at) => `, (${sql}) AS matches__${at}`).join(""),
        values: tests.flatMap(({ values }) => values),
      },
      where: table.among(columns, asked.map((index) => keys[index])),
    });
    for (const answer of answers) {
      const row = byKey.get(keyOfRow(fields, answer));
      asked.forEach((index, at) => answer[`matches__${at}`] && (found[index] ??= row));
    }
  }
  return found;
}

/** Reads some columns of the rows that have some keys, and locks those rows in order of key. */
export function lockByKeys(table: Table, columns: readonly string[], keys: readonly Values[]) {
  const items = table.listOf([...new Set([...table.key, ...columns])]);
  const hint = table.engine.keyHint?.(table);
  return lookUp(table, table.key, keys, {
    items,
    hint,
    orderBy: table.listOf(table.key),
    lock: true,
  });
}

/** The condition that a row has one of some ids. */
export function hasIds(table: Table, ids: readonly EntityId[]): CompiledQuery {
  if (table.hasExactKey && table.key.length === 1) return table.oneOf(table.id, ids);
  const types = table.layout.key.map(({ description }) => description);
  return table.among(table.key, ids.map((id) => fromKey(types, id)));
}

/** The condition that a row has one of some ids and passes a test. The search goes by the ids. */
export function hasIdsAnd(
  table: Table,
  ids: readonly EntityId[],
  { sql, values }: CompiledQuery,
): CompiledQuery {
  return allOf([hasIds(table, ids), { sql: table.engine.unindexed?.(sql) ?? sql, values }]);
}

/**
 * Loads rows by ids that the key's type may not hold, where that type is not known. PostgreSQL
 * answers such an id with an error, which would end a transaction.
 */
export function loadPossible<Item>(
  table: Table,
  ids: readonly EntityId[],
  load: (where: CompiledQuery) => Promise<Item[]>,
): Promise<Item[]> {
  const mayFail = table.db.dialect.wrongTypeCodes.length > 0 &&
    !(table.layout.description && table.hasExactKey);
  return mayFail ? loadByHalves(table, ids, load) : load(hasIds(table, ids));
}

async function loadByHalves<Item>(
  table: Table,
  ids: readonly EntityId[],
  load: (where: CompiledQuery) => Promise<Item[]>,
): Promise<Item[]> {
  const { db, layout: { key } } = table;
  const { wrongTypeCodes } = db.dialect;
  const isDoubtful = db.inTransaction() &&
    key.some(({ description }) => description.type === "unknown") && !ids.every(isUsualId);
  try {
    const where = hasIds(table, ids);
    return await (isDoubtful ? db.transaction(() => load(where)) : load(where));
  } catch (error) {
    const cause = error instanceof DatabaseException ? error : (error as Error)?.cause;
    if (!(cause instanceof DatabaseException && wrongTypeCodes.includes(cause.code!))) throw error;
    if (ids.length === 1) return [];
    const half = ids.length >> 1;
    const first = await loadByHalves(table, ids.slice(0, half), load);
    return first.concat(await loadByHalves(table, ids.slice(half), load));
  }
}

/** Whether an id fits the kind of column that it is likely meant for. */
function isUsualId(id: EntityId): boolean {
  return /^\d{1,9}$/.test(String(id)) || UUID.test(String(id));
}
