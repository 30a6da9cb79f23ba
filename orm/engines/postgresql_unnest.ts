import type { BatchTable } from "./engine.ts";

/** Whether text starts as an array does, or as a box, whose arrays have another separator. */
function isNoItem(text: string): boolean {
  const first = text[0];
  return first === "{" || first === "(" || first === "[" && /^\[-?\d+:/.test(text);
}

/**
 * Whether PostgreSQL can take the rows as one array for each column, which is much faster than a
 * parameter for each cell. It cannot if a column is itself an array.
 */
export function canUnnest(
  table: BatchTable,
  columns: readonly string[],
  rows: unknown[][],
): boolean {
  if (rows.length < 2) return false;
  const isJson = columns.map((column) => table.isJson(column));
  return rows.every((row) => {
    let hasValue = false;
    for (let index = 0; index < row.length; index++) {
      const cell = row[index];
      if (cell === null) continue;
      if (Array.isArray(cell)) return false;
      if (typeof cell === "string" && !isJson[index] && isNoItem(cell)) return false;
      hasValue = true;
    }
    // Columns of nothing but NULL are not sent, and something must say how many rows there are.
    return hasValue;
  });
}

/** A SELECT that gives the rows in order, as columns `c0`, `c1` and so on. */
export function unnest(
  table: BatchTable,
  columns: readonly string[],
  rows: unknown[][],
): { sql: string; values: unknown[][] } {
  const values: unknown[][] = [];
  const items = columns.map((column, index) => {
    // This finds nothing. It lends the parameter the column's type, which the mapping does not know.
    const sample = `SELECT ${table.quote(column)} FROM ${table.sql} LIMIT 0`;
    const cells = rows.map((row) => row[index]);
    if (cells.every((cell) => cell === null)) return `(${sample}) AS c${index}`;
    values.push(cells);
    // The subquery hides the array's length. Knowing it, the planner reads the whole table for each
    // batch of updates, which is slower than the index and grows with the table.
    return `unnest((SELECT COALESCE(?, ARRAY(${sample})))) AS c${index}`;
  });
  return { sql: `SELECT ${items.join(", ")}`, values };
}
