import type { Row } from "../../../databases/driver.ts";
import { matchesCopy } from "../../change_tracking/matches_copy.ts";
import type { Table } from "./table.ts";

/** Refuses a result that does not give each entity exactly its own, whole row. */
export function checkEntities<T>(
  table: Table,
  rows: Row[],
  entities: T[],
  toRow: (entity: T) => Row,
): void {
  if (rows.length === 0) return;
  for (const column in toRow(entities[0])) {
    const isIt = (name: string) => name.toLowerCase() === column.toLowerCase();
    if (column in rows[0] || Object.keys(rows[0]).some(isIt)) continue;
    throw table.error("read", column, `the query gave no such column. Select ${table.sql}.*`);
  }
  const firsts = new Map<unknown, number>();
  rows.forEach((row, index) => {
    const id = table.idOf(row);
    if (id === null) {
      throw table.error(
        "read",
        table.id,
        "it is NULL in a row. Leave out an outer join's empty rows",
      );
    }
    // A join may repeat a row, which does no harm.
    const first = firsts.getOrInsert(id, index);
    if (first === index || matchesCopy(toRow(entities[first]), toRow(entities[index]))) return;
    if (matchesCopy(rows[first], row)) return;
    throw table.error(
      "read",
      table.id,
      `different rows have "${id}". Map a unique column as the id`,
    );
  });
}
