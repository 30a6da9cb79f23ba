import type { Join, Mapping } from "../definition/mapping.ts";
import type { ModelContext } from "../storage/model_context.ts";
import { insertMissing, isUnique } from "../storage/insert_missing.ts";
import { toKey, valuesOf } from "../storage/keys.ts";
import type { JoinPairs, Pair, RelationChanges } from "./relation_changes.ts";

export async function insertLinks(
  context: ModelContext,
  links: JoinPairs,
  changes: RelationChanges,
) {
  for (const [join, pairs] of links) {
    await insertPairs(context, join, pairs, changes.linksStoredEntities);
  }
}

/** `mayExist` is false when each pair has a new entity, which saves the check for duplicates. */
async function insertPairs(context: ModelContext, join: Join, pairs: Pair[], mayExist: boolean) {
  const table = context.joinTable(join);
  const columns = [...table.key];
  let rows = rowsOf(context, join, pairs);
  const hasKey = isUnique(join.description, columns);
  if (mayExist && !hasKey && rows.length > 0) {
    const { sql, values } = table.among(table.sql, columns, rows);
    const list = columns.map((column) => table.quote(column)).join(", ");
    const stored = await context.db.query(`SELECT ${list} FROM ${table.sql} WHERE ${sql}`, values);
    table.decodeRows(stored);
    const keys = new Set(stored.map((row) => table.idOf(row)));
    rows = rows.filter((row) => !keys.has(toKey(row)));
  }
  await insertMissing(table, { columns, rows }, mayExist && hasKey ? columns : undefined);
}

export async function deleteLinks(context: ModelContext, links: JoinPairs): Promise<void> {
  for (const [join, pairs] of links) {
    const table = context.joinTable(join);
    const { sql, values } = table.among(table.sql, table.key, rowsOf(context, join, pairs));
    await context.db.execute(`DELETE FROM ${table.sql} WHERE ${sql}`, values);
  }
}

/** Deletes the join rows of entities that are about to go. A join table's own entities stay. */
export async function unlinkAll(context: ModelContext, mapping: Mapping, entities: object[]) {
  for (const { join, end } of mapping.joinEnds) {
    if (end.cascades || join.mapping) continue;
    const table = context.joinTable(join);
    const rows = entities.map((entity) => valuesOf(end.references, entity));
    const { sql, values } = table.among(table.sql, end.columns, rows);
    await context.db.execute(`DELETE FROM ${table.sql} WHERE ${sql}`, values);
  }
}

/** The two ends may share a column, such as a tenant's id. */
function rowsOf(context: ModelContext, join: Join, pairs: Pair[]): unknown[][] {
  const table = context.joinTable(join);
  const sources = table.key.map((column) => {
    const side = join.ends[0].columns.includes(column) ? 0 : 1;
    const { columns, references } = join.ends[side];
    return { column, side, field: references[columns.indexOf(column)] };
  });
  return pairs.map((pair) =>
    sources.map(({ column, side, field }) => table.encode(column, field.get(pair[side])))
  );
}
