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

/**
 * One statement visits its rows in any order. So that a batch has the outcome of writing its rows
 * one by one, it is cut before each row that holds a value which an earlier one frees. A link names
 * the column that may hold such a value, and the one that may free it.
 */
export function independentRuns<T extends Target>(
  targets: readonly T[],
  links: readonly (readonly [holder: string, source: string])[],
  freedBy: (target: T, column: string) => unknown,
): T[][] {
  if (targets.length === 1 || links.length === 0) return [[...targets]];
  const runs: T[][] = [[]];
  const freed = links.map(() => new Set<unknown>());
  for (const target of targets) {
    if (links.some(([holder], index) => freed[index].has(likeness(target.row[holder])))) {
      runs.push([]);
      for (const values of freed) values.clear();
    }
    runs.at(-1)!.push(target);
    links.forEach(([, source], index) => {
      const value = likeness(freedBy(target, source));
      if (value !== undefined) freed[index].add(value);
    });
  }
  return runs;
}

/** One value for all those that a key might take for equal. NULL and documents have none. */
function likeness(value: unknown): unknown {
  if (typeof value === "number") return value;
  if (typeof value === "string") {
    const text = /[^ -~]/.test(value) ? folded(value) : value.toLowerCase().trimEnd();
    return /^[-\d]/.test(text) && Number.isFinite(Number(text)) ? Number(text) : text;
  }
  if (value instanceof Date) return value.getTime();
  return typeof value === "object" && !(value instanceof Uint8Array) ? undefined : toPart(value);
}
