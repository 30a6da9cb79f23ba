import type { Join, Mapping } from "../definition/mapping.ts";
import type { ModelContext } from "../storage/model_context.ts";
import { deleteWhere } from "../../tables/delete_rows.ts";
import { insertMissing } from "../../tables/insert_rows.ts";
import { valuesOf } from "../../tables/keys.ts";
import type { JoinPairs, Pair, RelationChanges } from "./relation_changes.ts";

export async function insertLinks(
  context: ModelContext,
  links: JoinPairs,
  changes: RelationChanges,
) {
  for (const [join, pairs] of links) {
    const table = context.joinTable(join);
    const rows = rowsOf(join, pairs).map((cells) =>
      Object.fromEntries(table.key.map((column, index) => [column, cells[index]]))
    );
    // A pair with a new entity cannot be there already.
    await insertMissing(table, rows, changes.linksStoredEntities ? table.key : undefined);
  }
}

export async function deleteLinks(context: ModelContext, links: JoinPairs): Promise<void> {
  for (const [join, pairs] of links) {
    const table = context.joinTable(join);
    await deleteWhere(table, table.key, rowsOf(join, pairs));
  }
}

/** Deletes the join rows of entities that are about to go. A join table's own entities stay. */
export async function unlinkAll(context: ModelContext, mapping: Mapping, entities: object[]) {
  for (const { join, end } of mapping.joinEnds) {
    if (end.cascades || join.mapping) continue;
    const rows = entities.map((entity) => valuesOf(end.references, entity));
    await deleteWhere(context.joinTable(join), end.columns, rows);
  }
}

/** The two ends may share a column, such as a tenant's id. */
function rowsOf(join: Join, pairs: Pair[]): unknown[][] {
  const sources = join.layout.key.map(({ column }) => {
    const side = join.ends[0].columns.includes(column) ? 0 : 1;
    const { columns, references } = join.ends[side];
    return { side, field: references[columns.indexOf(column)] };
  });
  return pairs.map((pair) => sources.map(({ side, field }) => field.get(pair[side])));
}
