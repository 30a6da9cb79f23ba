import type { Row } from "../../databases/driver.ts";
import { matchesCopy } from "../change_tracking/matches_copy.ts";
import type { Table } from "./table.ts";

/** Refuses decoded rows that lack an id, or share one. `storedOf` gives what is kept of a row. */
export function checkIds(table: Table, rows: Row[], storedOf: (index: number) => Row): void {
  const refuse = (reason: string) => table.error("read", table.id, reason);
  const firsts = new Map<unknown, number>();
  rows.forEach((row, index) => {
    const id = table.idOf(row);
    if (id === null) throw refuse("it is NULL in a row. Leave out an outer join's empty rows");
    // A join may repeat a row, which does no harm.
    const first = firsts.getOrInsert(id, index);
    if (first === index || matchesCopy(storedOf(first), storedOf(index))) return;
    if (matchesCopy(rows[first], row)) return;
    throw refuse(`different rows have "${id}". Map a unique column as the id`);
  });
}
