import type { Join, Mapping } from "../definition/mapping.ts";
import type { Session } from "../session.ts";
import { insertMissing, isUnique } from "../storage/insert_missing.ts";
import { toKey, valuesOf } from "../storage/keys.ts";
import type { Cascades } from "./cascades.ts";
import { RecordIndex } from "./record_index.ts";

/** The entities at a join's two ends. */
export type Pair = readonly [object, object];

/** `mayExist` is false when each pair has a new entity, which saves the check for duplicates. */
export async function insertLinks(
  session: Session,
  join: Join,
  pairs: Pair[],
  mayExist: boolean,
): Promise<void> {
  const table = session.joinTable(join);
  const columns = [...table.key];
  let rows = rowsOf(session, join, pairs);
  const hasKey = isUnique(join.description, columns);
  if (mayExist && !hasKey && rows.length > 0) {
    const { sql, values } = table.among(table.sql, columns, rows);
    const list = columns.map((column) => table.quote(column)).join(", ");
    const stored = await session.db.query(`SELECT ${list} FROM ${table.sql} WHERE ${sql}`, values);
    table.decodeRows(stored);
    const keys = new Set(stored.map((row) => table.idOf(row)));
    rows = rows.filter((row) => !keys.has(toKey(row)));
  }
  await insertMissing(table, { columns, rows }, mayExist && hasKey ? columns : undefined);
}

export async function deleteLinks(session: Session, join: Join, pairs: Pair[], cascades: Cascades) {
  const table = session.joinTable(join);
  const rows = rowsOf(session, join, pairs);
  if (rows.length === 0) return;
  const { sql, values } = table.among(table.sql, table.key, rows);
  await session.db.execute(`DELETE FROM ${table.sql} WHERE ${sql}`, values);
  const { mapping } = join;
  if (!mapping) return;
  cascades.flushCache(mapping);
  const fields = table.key.map((name) => mapping.fields.find(({ column }) => column === name)!);
  const index = new RecordIndex(session);
  for (const row of rows) {
    for (const record of index.find(mapping, fields, toKey(row))) cascades.forget(record);
  }
}

/** Deletes the join rows of entities that are about to go. A join table's own entities stay. */
export async function unlinkAll(session: Session, mapping: Mapping, entities: object[]) {
  for (const { join, end } of mapping.joinEnds) {
    if (end.cascades || join.mapping) continue;
    const table = session.joinTable(join);
    const rows = entities.map((entity) => valuesOf(end.references, entity));
    const { sql, values } = table.among(table.sql, end.columns, rows);
    await session.db.execute(`DELETE FROM ${table.sql} WHERE ${sql}`, values);
  }
}

/** The two ends may share a column, such as a tenant's id. */
function rowsOf(session: Session, join: Join, pairs: Pair[]): unknown[][] {
  const table = session.joinTable(join);
  const sources = table.key.map((column) => {
    const side = join.ends[0].columns.includes(column) ? 0 : 1;
    const { columns, references } = join.ends[side];
    return { column, side, field: references[columns.indexOf(column)] };
  });
  return pairs.map((pair) =>
    sources.map(({ column, side, field }) => table.encode(column, field.get(pair[side])))
  );
}
