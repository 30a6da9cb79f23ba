import type { Row } from "../../../databases/driver.ts";
import { type EntityId, isEmptyId } from "../../entity.ts";
import { checkIds } from "../../tables/check_ids.ts";
import type { Mapping } from "../definition/mapping.ts";
import type { ModelContext } from "../storage/model_context.ts";

/** The one tracked entity for each decoded row. An entity that is known keeps its values. */
export function entitiesOf(context: ModelContext, mapping: Mapping, rows: Row[]): object[] {
  const { registry } = context;
  const table = context.tableOf(mapping);
  const check = () => checkIds(table, rows, (index) => mapping.toRow(mapping.fromRow(rows[index])));
  if (!mapping.hasPrimaryKey) check();
  return rows.map((row) => {
    const id = table.idOf(row) as EntityId;
    // SQLite allows NULL in most primary keys.
    if (isEmptyId(id)) check();
    return registry.recordFor(mapping.type, id)?.entity ??
      registry.registerLoaded(mapping.fromRow(ownCells(mapping, row)), id);
  });
}

/** A statement may add cells of its own, such as a joined table's, which no entity must keep. */
function ownCells({ hasOwnFromRow, fields }: Mapping, row: Row): Row {
  return hasOwnFromRow
    ? Object.fromEntries(fields.map(({ column }) => [column, row[column]]))
    : row;
}
