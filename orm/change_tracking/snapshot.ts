import type { Row } from "../../databases/driver.ts";
import { hasPrivateFields } from "../class_members.ts";
import type { IDataMapper } from "../data_mapper.ts";
import { classOf, describe } from "../entity.ts";
import { OrmException } from "../orm_exception.ts";
import type { ComparatorRegistry } from "./comparator_registry.ts";
import { copyProperties, deepCopy } from "./deep_copy.ts";
import { matchesCopy, matchesProperties } from "./matches_copy.ts";
import { accessorsOf } from "./slots.ts";

/** An entity as it was when it was last loaded or written. */
export interface Snapshot {
  /** The row that is stored, if it is known. It must not be edited. */
  readonly row: Row | undefined;
  matches(entity: object): boolean;
}

/** Stands in when what was stored is not known. */
export const UNKNOWN_SNAPSHOT: Snapshot = { row: undefined, matches: () => false };

/** The entity's row, for a mapper that has `toRow`. */
export class RowSnapshot implements Snapshot {
  readonly row: Row;
  readonly #mapper: IDataMapper<object>;
  readonly #comparators?: ComparatorRegistry;

  /** With comparators, one that is registered later decides whether a changed row counts. */
  private constructor(row: Row, mapper: IDataMapper<object>, comparators?: ComparatorRegistry) {
    this.row = row;
    this.#mapper = mapper;
    this.#comparators = comparators;
  }

  static of(entity: object, mapper: IDataMapper<object>, comparators?: ComparatorRegistry) {
    const row = mapper.entityMapping?.copyRow?.(entity) ?? copyCells(mapper.toRow!(entity));
    return new RowSnapshot(row, mapper, comparators);
  }

  matches(entity: object): boolean {
    if (this.#hasRowOf(entity)) return true;
    if (!this.#comparators?.getComparator(classOf(entity))) return false;
    const original = this.#mapper.entityMapping?.fromRow(deepCopy(this.row));
    if (original && this.#hasRowOf(original)) {
      return runComparator(this.#comparators, original, entity);
    }
    throw new OrmException(
      `Cannot compare ${describe(entity)}: register its comparator before it is loaded`,
    );
  }

  /** The snapshot after a write has set some columns on the entity. Other edits stay edits. */
  withColumns(entity: object, columns: readonly string[]): RowSnapshot {
    const [stored, row] = [{ ...this.row }, this.#mapper.toRow!(entity)];
    for (const column of columns) if (column in row) stored[column] = deepCopy(row[column]);
    return new RowSnapshot(stored, this.#mapper, this.#comparators);
  }

  #hasRowOf(entity: object): boolean {
    const stored = this.row;
    const mapping = this.#mapper.entityMapping;
    if (mapping?.hasRow) return mapping.hasRow(entity, stored);
    const row = this.#mapper.toRow!(entity);
    for (const column in row) {
      if (stored[column] === row[column] || matchesCopy(stored[column], row[column])) continue;
      // A table's mapper never writes `undefined`. A commit puts the value back, if it can.
      if (row[column] !== undefined || !mapping || mapping.fieldOf(column)) return false;
    }
    return !!mapping || Object.keys(stored).every((column) => column in row);
  }
}

/** A row's objects are shared with its entity, so they are copied too. */
function copyCells(given: Row): Row {
  const row = { ...given };
  for (const column in row) {
    if (typeof row[column] === "object") row[column] = deepCopy(row[column]);
  }
  return row;
}

/** A copy of the entity itself, compared by its class's comparator or else property by property. */
export class EntitySnapshot implements Snapshot {
  readonly #copy: object;
  readonly #comparators: ComparatorRegistry;
  /** Apart from the copy, since a clone may share with the entity what its comparator ignores. */
  readonly row: Row | undefined;
  /** Arrow functions that were copied still read the entity, and would blind a comparator. */
  readonly #sharesMethods: boolean;
  /** What its getters gave, since they may read a closure or a WeakMap, which the copy lacks. */
  readonly #shown: unknown[];

  constructor(entity: object, comparators: ComparatorRegistry, mapper?: IDataMapper<object>) {
    this.#copy = copyEntity(entity, comparators);
    this.#comparators = comparators;
    this.#shown = shownBy(entity);
    this.#sharesMethods = comparators.getComparator(classOf(entity)) !== null &&
      !("clone" in entity) && Object.values(entity).some((value) => typeof value === "function");
    if (mapper?.toRow && "updateMany" in mapper) this.row = RowSnapshot.of(entity, mapper).row;
  }

  matches(entity: object): boolean {
    const comparators = this.#comparators;
    if (!comparators.getComparator(classOf(entity))) {
      return matchesProperties(this.#copy, entity) && matchesCopy(this.#shown, shownBy(entity));
    }
    return runComparator(comparators, this.#copy, entity) &&
      (!this.#sharesMethods || matchesProperties(this.#copy, entity));
  }
}

/** An object might be made anew by each call, so only plain values and times count. */
function shownBy(entity: object): unknown[] {
  return accessorsOf(entity).map((slot) => {
    try {
      const value = slot.get(entity);
      return value instanceof Date ? value.getTime() : Object(value) !== value && value;
    } catch {
      // A getter may refuse while its value is not set.
      return undefined;
    }
  });
}

function runComparator(comparators: ComparatorRegistry, original: object, entity: object): boolean {
  const verdict = comparators.getComparator(classOf(entity))!(original, entity);
  // A promise, or -1 from a sort function, would count as "unchanged".
  if (typeof verdict === "boolean") return verdict;
  throw new OrmException(`Cannot compare ${describe(entity)}: its comparator gave no boolean`);
}

function copyEntity(entity: object, comparators: ComparatorRegistry): object {
  const hasComparator = comparators.getComparator(classOf(entity)) !== null;
  if (hasComparator && "clone" in entity && typeof entity.clone === "function") {
    const clone = entity.clone();
    if (clone && clone !== entity) return clone;
    throw new OrmException(`Cannot track ${describe(entity)}: its clone() must give a new object`);
  }
  if (!hasPrivateFields(classOf(entity))) return copyProperties(entity);
  const fix = hasComparator
    ? "its comparator needs the class to have clone()"
    : "give its data mapper toRow(), or give it clone() and call registerComparator()";
  throw new OrmException(`Cannot track ${describe(entity)}, which has #private fields: ${fix}`);
}
