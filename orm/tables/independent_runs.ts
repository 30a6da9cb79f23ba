/**
 * One statement visits its rows in any order. So that a batch has the outcome of writing its rows
 * one by one, it is cut before each row that might have to wait for an earlier one.
 */
import type { Row } from "../../databases/driver.ts";
import { folded } from "../ids/id_spelling.ts";
import { toPart } from "./keys.ts";
import type { Table } from "./table.ts";

/** Values by column. */
type Cells = Iterable<readonly [column: string, value: unknown]>;

interface Edit {
  readonly columns: readonly string[];
  readonly row: Row;
  readonly stored: Row | undefined;
}

/** An update waits for one that gives up a value which it holds, since a key may be unique. */
export function updateRuns<T extends Edit>(table: Table, updates: readonly T[]): T[][] {
  const changed = new Set(updates.flatMap(({ columns }) => columns));
  const watched = [...changed].filter((column) => mayBeUnique(table, column));
  if (watched.length === 0) return [[...updates]];
  return cut(
    updates,
    ({ row }) => watched.map((column) => [column, row[column]]),
    ({ columns, stored }) => columns.map((column) => [column, stored?.[column]]),
  );
}

/** A delete waits for that of a row which refers to it. */
export function deleteRuns<T extends { row: Row }>(table: Table, targets: readonly T[]): T[][] {
  const { description } = table.layout;
  const keys = description
    ? (description.foreignKeys ?? []).filter((key) => key.table === table.name)
      .map(({ columns, references }) => [columns.at(-1)!, references.at(-1)!])
    : Object.keys(targets[0].row).filter((it) => it !== table.id).map((it) => [it, table.id]);
  const referenced = [...new Set(keys.map(([, reference]) => reference))];
  return cut(
    targets,
    ({ row }) => referenced.map((column) => [column, row[column]]),
    ({ row }) => keys.map(([column, reference]) => [reference, row[column]]),
  );
}

/** A schema does not list partial indexes, so only a number in none of its keys is ruled out. */
function mayBeUnique({ layout: { description } }: Table, column: string): boolean {
  if (!description || description.unique?.some((key) => key.includes(column))) return true;
  return !["integer", "bigint", "float", "decimal"].includes(description.columns[column].type);
}

function cut<T>(items: readonly T[], needs: (item: T) => Cells, frees: (item: T) => Cells): T[][] {
  const runs: T[][] = [[]];
  const freed = new Map<string, Set<unknown>>();
  for (const item of items) {
    for (const [column, value] of needs(item)) {
      if (!freed.get(column)?.has(likeness(value))) continue;
      runs.push([]);
      freed.clear();
    }
    runs.at(-1)!.push(item);
    for (const [column, value] of frees(item)) {
      const like = likeness(value);
      if (like !== undefined) freed.getOrInsertComputed(column, () => new Set()).add(like);
    }
  }
  return runs;
}

/** One text for all the values that a key might take for equal. NULL and documents have none. */
function likeness(value: unknown): string | undefined {
  const isDocument = typeof value === "object" &&
    !(value instanceof Date || value instanceof Uint8Array);
  const part = isDocument ? undefined : toPart(value);
  return typeof part === "string" ? folded(part) : part?.toString();
}
