import { stripVTControlCharacters } from "node:util";

/** Lines of cells, padded into columns. */
export function columns(rows: readonly (readonly string[])[]): string[] {
  const width = (text: string) => stripVTControlCharacters(text).length;
  const widths = rows[0]?.map((_, index) => Math.max(...rows.map((row) => width(row[index]))));
  return rows.map((row) =>
    row.map((cell, index) => cell + " ".repeat(widths[index] - width(cell))).join("  ").trimEnd()
  );
}
