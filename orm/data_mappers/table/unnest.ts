import type { Table } from "./table.ts";

/**
 * Whether PostgreSQL can take the rows as one array for each column, which is much faster than a
 * parameter for each cell. It cannot if a column is itself an array, whose text starts with `{`.
 */
export function canUnnest(table: Table, columns: string[], rows: unknown[][]): boolean {
  if (table.engine !== "postgresql" || rows.length < 2) return false;
  let hasValues = false;
  for (const [index, column] of columns.entries()) {
    const isJson = table.types.get(column) === "json";
    for (const row of rows) {
      const cell = row[index];
      if (cell === null) continue;
      if (typeof cell === "string" ? !isJson && cell[0] === "{" : !isScalar(cell)) return false;
      hasValues = true;
    }
  }
  return hasValues;
}

function isScalar(cell: unknown): boolean {
  return typeof cell !== "object" || cell instanceof Date || cell instanceof Uint8Array;
}

/** A SELECT that gives the rows in order, as columns `c0`, `c1` and so on. */
export function unnest(
  table: Table,
  columns: string[],
  rows: unknown[][],
): { sql: string; values: unknown[][] } {
  const values: unknown[][] = [];
  const items = columns.map((column, index) => {
    // This finds nothing. It lends the parameter the column's type, which the mapping does not know.
    const sample = `SELECT ${table.quote(column)} FROM ${table.sql} LIMIT 0`;
    const cells = rows.map((row) => row[index]);
    if (cells.every((cell) => cell === null)) return `(${sample}) AS c${index}`;
    values.push(cells);
    return `unnest(COALESCE(?, ARRAY(${sample}))) AS c${index}`;
  });
  return { sql: `SELECT ${items.join(", ")}`, values };
}
