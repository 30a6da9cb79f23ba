import type { Row } from "../../../databases/driver.ts";
import { deleteWhere } from "../../tables/delete_rows.ts";
import { insertMissing } from "../../tables/insert_rows.ts";
import { valuesOf } from "../../tables/keys.ts";
import { lookUp } from "../../tables/look_up.ts";
import { selectRows } from "../../tables/select.ts";
import type { Join, Mapping } from "../definition/mapping.ts";
import type { ModelContext } from "../storage/model_context.ts";
import type { ChangeLog } from "./change_log.ts";
import type { JoinPairs, Pair } from "./relation_changes.ts";

/** `mayExist` is false when each pair has a new entity, which saves the check for duplicates. */
export async function insertLinks(
  context: ModelContext,
  links: JoinPairs,
  mayExist: boolean,
  log?: ChangeLog,
): Promise<void> {
  for (const [join, pairs] of links) {
    const table = context.joinTable(join);
    const keys = keysOf(join, pairs);
    const rows = keys.map((key): Row =>
      Object.fromEntries(table.key.map((column, index) => [column, key[index]]))
    );
    const found = log && mayExist ? await lookUp(table, table.key, keys) : [];
    log?.joinRows(join, "insert", rows.filter((_, index) => !found[index]));
    await insertMissing(table, rows, mayExist ? table.key : undefined);
  }
}

export async function deleteLinks(context: ModelContext, links: JoinPairs, log?: ChangeLog) {
  for (const [join, pairs] of links) {
    const table = context.joinTable(join);
    const keys = keysOf(join, pairs);
    log?.joinRows(join, "delete", await lockLinks(context, join, table.key, keys));
    await deleteWhere(table, table.key, keys);
  }
}

/** Deletes the join rows of entities that are about to go. A join table's own entities stay. */
export async function unlinkAll(
  context: ModelContext,
  mapping: Mapping,
  entities: object[],
  log?: ChangeLog,
): Promise<void> {
  for (const { join, end } of mapping.joinEnds) {
    if (join.mapping) continue;
    const keys = entities.map((entity) => valuesOf(end.references, entity));
    log?.joinRows(join, "delete", await lockLinks(context, join, end.columns, keys));
    // A row that a cascade would take must not be logged again for the join's other end.
    if (!end.cascades || log) await deleteWhere(context.joinTable(join), end.columns, keys);
  }
}

function lockLinks(
  context: ModelContext,
  join: Join,
  columns: readonly string[],
  keys: unknown[][],
) {
  const table = context.joinTable(join);
  return selectRows(table, { where: table.among(columns, keys), lock: true });
}

/** The two ends may share a column, such as a tenant's id. */
function keysOf(join: Join, pairs: Pair[]): unknown[][] {
  const sources = join.layout.key.map(({ column }) => {
    const side = join.ends[0].columns.includes(column) ? 0 : 1;
    const { columns, references } = join.ends[side];
    return { side, field: references[columns.indexOf(column)] };
  });
  return pairs.map((pair) => sources.map(({ side, field }) => field.get(pair[side])));
}
