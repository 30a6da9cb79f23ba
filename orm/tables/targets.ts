import type { Row } from "../../databases/driver.ts";
import { allOf } from "../../query_builders/schema/condition.ts";
import type { CompiledQuery } from "../../query_builders/writing/compile_sql.ts";
import { type EntityId, isId } from "../entity.ts";
import { folded } from "../ids/id_spelling.ts";
import { StaleEntityException } from "../stale_entity_exception.ts";
import { toPart } from "./keys.ts";
import type { Table } from "./table.ts";

/** The row that an update or a delete is meant for. */
export interface Target {
  readonly entity: object;
  /** The entity's row. */
  readonly row: Row;
  readonly id: EntityId;
  /** The values of the key's columns. */
  readonly key: readonly unknown[];
  /** The version that the row must have, if the table has versions. */
  readonly version: number | bigint | undefined;
}

export function targetOf(table: Table, entity: object, row: Row): Target {
  const id = table.idOf(row);
  if (!isId(id)) throw table.error("find the row by", table.id, `toRow() gave "${id}" for it`);
  const version = table.version && row[table.version];
  if (table.version && typeof version !== "bigint" && !Number.isSafeInteger(version)) {
    throw table.error("check", table.version, `${Deno.inspect(version)} is not an integer`);
  }
  const key = table.key.map((column) => row[column]);
  return { entity, row, id, key, version: version as Target["version"] };
}

/** The condition for the rows of targets, which must all have one version. */
export function matchesTargets(table: Table, targets: readonly Target[]): CompiledQuery {
  const hasKey = table.among(table.key, targets.map(({ key }) => key));
  if (!table.version) return hasKey;
  return allOf([hasKey, table.among([table.version], [[targets[0].version]])]);
}

export function hasVersion({ version }: Table, row: Row, target: Target): boolean {
  return !version || String(row[version]) === String(target.version);
}

export function stale({ entity, id, version }: Target): StaleEntityException {
  return new StaleEntityException(entity, id, version);
}

/** Values by column. */
type Cells = Iterable<readonly [column: string, value: unknown]>;

/**
 * One statement visits its rows in any order. So that a batch has the outcome of writing its rows
 * one by one, it is cut before each row that needs a value which an earlier one frees.
 */
export function independentRuns<T>(
  items: readonly T[],
  needs: (item: T) => Cells,
  frees: (item: T) => Cells,
): T[][] {
  if (items.length === 1) return [[...items]];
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
