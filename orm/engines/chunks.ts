/** Rows of cells that write the same columns, and so can share a statement. */
export interface RowGroup {
  readonly columns: readonly string[];
  readonly rows: unknown[][];
}

/** About 6 MB of UTF-8 at worst, well under the 16 MB that MariaDB takes in a packet by default. */
const MAX_CHARACTERS = 2_000_000;

/** Splits rows of cells into as few statements as the limits on rows and on size allow. */
export function chunks(rows: unknown[][], maxRows: number): unknown[][][] {
  const found: unknown[][][] = [];
  let start = 0;
  let size = 0;
  for (let index = 0; index < rows.length; index++) {
    const rowSize = sizeOf(rows[index]);
    if (
      index > start && (index - start >= Math.floor(maxRows) || size + rowSize > MAX_CHARACTERS)
    ) {
      found.push(rows.slice(start, index));
      [start, size] = [index, 0];
    }
    size += rowSize;
  }
  if (start < rows.length) found.push(rows.slice(start));
  return found;
}

function sizeOf(cells: unknown[]): number {
  let size = 0;
  for (const cell of cells) {
    if (typeof cell === "string" || cell instanceof Uint8Array) size += cell.length;
  }
  return size;
}

/** The text, so many times, with commas between. */
export function repeat(text: string, count: number): string {
  return `${text},`.repeat(count).slice(0, -1);
}
