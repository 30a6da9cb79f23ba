import type { Row } from "../../databases/driver.ts";
import { classOf, describe } from "../entity.ts";
import { OrmException } from "../orm_exception.ts";
import type { ComparatorRegistry } from "./comparator_registry.ts";
import { copyProperties, deepCopy } from "./deep_copy.ts";
import { matchesCopy, matchesProperties } from "./matches_copy.ts";
import { hasPrivateFields } from "./private_fields.ts";

/** Anything that says what is stored of an entity. */
export interface RowSource {
  toRow(entity: object): Row;
  /** The property behind each cell of a row, in order, if `toRow` does nothing but read them. */
  readonly rowProperties?: readonly string[];
}

/** An entity as it was when it was last loaded or written. */
export interface Snapshot {
  matches(entity: object): boolean;
  /** The row that is stored, if it is known. */
  storedRow(): Row | undefined;
  /** Takes in what a write has just set on the entity, such as its id: all, or only some columns. */
  refresh(entity: object, columns?: readonly string[]): void;
}

/** Stands in when what was stored is not known. */
export const UNKNOWN_SNAPSHOT: Snapshot = {
  matches: () => false,
  storedRow: () => undefined,
  refresh() {},
};

/** A Date in a row, at a third of the size and of the cost to make. */
class Time {
  constructor(readonly milliseconds: number) {}
}

function copyCell(value: unknown): unknown {
  return value instanceof Date ? new Time(value.getTime()) : deepCopy(value);
}

function cellMatches(copy: unknown, value: unknown): boolean {
  if (!(copy instanceof Time)) return matchesCopy(copy, value);
  return value instanceof Date && Object.is(copy.milliseconds, value.getTime());
}

function propertiesMatch(stored: Row, entity: Row, properties: readonly string[]): boolean {
  let index = 0;
  for (const column in stored) {
    const value = entity[properties[index++]];
    if (stored[column] !== value && !cellMatches(stored[column], value)) return false;
  }
  return true;
}

/** A copy of the entity's row. */
export class RowSnapshot implements Snapshot {
  readonly #source: RowSource;
  readonly #row: Row;
  #width = 0;

  constructor(entity: object, source: RowSource) {
    const row = { ...source.toRow(entity) };
    for (const column in row) {
      this.#width++;
      if (typeof row[column] === "object") row[column] = copyCell(row[column]);
    }
    this.#source = source;
    this.#row = row;
  }

  // Every commit runs this for every entity. `for...in` reads the cells without a list of keys.
  matches(entity: object): boolean {
    const stored = this.#row;
    const properties = this.#source.rowProperties;
    if (properties) return propertiesMatch(stored, entity as Row, properties);
    const row = this.#source.toRow(entity);
    let width = 0;
    for (const column in row) {
      width++;
      const before = stored[column];
      if (before !== row[column] && !cellMatches(before, row[column])) return false;
      if (before === undefined && !(column in stored)) return false;
    }
    return width === this.#width;
  }

  storedRow(): Row {
    const row = { ...this.#row };
    for (const column in row) {
      const cell = row[column];
      if (cell instanceof Time) row[column] = new Date(cell.milliseconds);
    }
    return row;
  }

  refresh(entity: object, columns?: readonly string[]): void {
    const stored = this.#row;
    const row = this.#source.toRow(entity);
    for (const column in row) {
      const before = stored[column];
      if (before === row[column] || columns?.includes(column) === false) continue;
      if (before === undefined && !(column in stored)) this.#width++;
      if (!cellMatches(before, row[column])) stored[column] = copyCell(row[column]);
    }
  }
}

/** A copy of the entity itself, compared by its class's comparator or else property by property. */
export class EntitySnapshot implements Snapshot {
  #copy: object;
  readonly #comparators: ComparatorRegistry;
  /** Apart from the copy, since a clone may share with the entity what its comparator ignores. */
  readonly #row?: RowSnapshot;

  constructor(entity: object, comparators: ComparatorRegistry, source?: RowSource) {
    this.#copy = copyEntity(entity, comparators);
    this.#comparators = comparators;
    if (source && "updateMany" in source) this.#row = new RowSnapshot(entity, source);
  }

  matches(entity: object): boolean {
    const comparator = this.#comparators.getComparator(classOf(entity));
    if (!comparator) return matchesProperties(this.#copy, entity);
    const verdict = comparator(this.#copy, entity);
    // A promise, or -1 from a sort function, would count as "unchanged".
    if (typeof verdict === "boolean") return verdict;
    throw new OrmException(`Cannot compare ${describe(entity)}: its comparator gave no boolean`);
  }

  storedRow(): Row | undefined {
    return this.#row?.storedRow();
  }

  refresh(entity: object, columns?: readonly string[]): void {
    if (!columns) this.#copy = copyEntity(entity, this.#comparators);
  }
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
