import { columnsOf, type TableLayout } from "./layout.ts";
import { Comparison, Related } from "./operators.ts";
import type { Table } from "./table.ts";

const EXACT_KINDS = ["integer", "bigint", "uuid"];

/** Whether IN on these columns finds what a join does. It would compare text by another collation. */
export function suitsIn(table: Table, columns: readonly string[]): boolean {
  return columns.every((column) => EXACT_KINDS.includes(table.codec(column).column.type));
}

/**
 * Whether criteria give values for a unique or a foreign key, whose index leads to few rows. It
 * follows has() through at most `relations` tables. SQLite does not turn a sub-query into a join, so
 * we use this to choose the side that a search starts from.
 */
export function namesKey(layout: TableLayout, criteria: unknown, relations = 5): boolean {
  const { unique = [], foreignKeys = [] } = layout.description ?? {};
  const keys = [columnsOf(layout.key), ...unique, ...foreignKeys.map(({ columns }) => columns)];
  return Object.entries(criteria ?? {}).some(([name, test]) => {
    if (test === null || test instanceof Comparison && test.operator !== "oneOf") return false;
    const relation = layout.relations.find((it) => it.name === name);
    if (test instanceof Related) {
      return !!relation && relations > 0 && namesKey(relation.target, test.criteria, relations - 1);
    }
    const column = layout.fieldNamed(name)?.column;
    return !!relation || keys.some(([first]) => first === column);
  });
}
