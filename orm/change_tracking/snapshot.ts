import type { Row } from "../../databases/driver.ts";
import { mappedKeys } from "../data_mappers/mapped_keys.ts";
import { classOf, describe } from "../entity.ts";
import { OrmException } from "../orm_exception.ts";
import type { ComparatorRegistry } from "./comparator_registry.ts";
import { copyProperties, deepCopy } from "./deep_copy.ts";
import { matchesCopy, matchesProperties } from "./matches_copy.ts";
import { hasPrivateFields } from "../class_members.ts";
import { cellMatches, copyCell, RowShape } from "./row_shape.ts";

/** Anything that says what is stored of an entity. */
export interface RowSource {
  toRow(entity: object): Row;
}

/** An entity as it was when it was last loaded or written. */
export interface Snapshot {
  matches(entity: object): boolean;
  /** The row that is stored, if it is known. */
  storedRow(): Row | undefined;
  /** The cells, or else the visible properties, as they were and as they are. */
  compare(entity: object): [before: Row, now: Row];
  /** Records what a write has just set on the entity, such as its id: all, or only some columns. */
  refresh(entity: object, columns?: readonly string[]): void;
}

/** Stands in when what was stored is not known. */
export const UNKNOWN_SNAPSHOT: Snapshot = {
  matches: () => false,
  storedRow: () => undefined,
  compare: () => [{}, {}],
  refresh() {},
};

/** A copy of the entity's row. */
export class RowSnapshot implements Snapshot {
  readonly #source: RowSource;
  readonly #row: Row;
  readonly #comparators?: ComparatorRegistry;
  #shape: RowShape;

  /** With comparators, one that is registered later decides whether a changed row counts. */
  constructor(entity: object, source: RowSource, comparators?: ComparatorRegistry) {
    this.#comparators = comparators;
    const row = source.toRow(entity);
    this.#source = source;
    this.#shape = RowShape.of(row);
    this.#row = this.#shape.copy(row);
  }

  matches(entity: object): boolean {
    if (this.#hasRowOf(entity)) return true;
    if (!this.#comparators?.getComparator(classOf(entity))) return false;
    const original = mappedKeys.get(this.#source)?.fromRow(deepCopy(this.storedRow()));
    if (original && this.#hasRowOf(original)) {
      return runComparator(this.#comparators, original, entity);
    }
    throw new OrmException(
      `Cannot compare ${describe(entity)}: register its comparator before it is loaded`,
    );
  }

  compare(entity: object): [Row, Row] {
    return [this.storedRow(), this.#source.toRow(entity)];
  }

  #hasRowOf(entity: object): boolean {
    const row = this.#source.toRow(entity);
    if (this.#shape.fits(row)) return this.#shape.matches(this.#row, row);
    return matchesCopy(this.storedRow(), { ...row });
  }

  storedRow(): Row {
    return this.#shape.restore(this.#row);
  }

  refresh(entity: object, columns?: readonly string[]): void {
    const stored = this.#row;
    const row = this.#source.toRow(entity);
    for (const column in row) {
      const before = stored[column];
      if (before === row[column] || columns?.includes(column) === false) continue;
      if (!cellMatches(before, row[column])) stored[column] = copyCell(row[column]);
    }
    // The id may be a column that the row did not have while it was empty.
    if (!this.#shape.fits(stored)) this.#shape = RowShape.of(stored);
  }
}

/** A copy of the entity itself, compared by its class's comparator or else property by property. */
export class EntitySnapshot implements Snapshot {
  #copy: object;
  readonly #comparators: ComparatorRegistry;
  /** Apart from the copy, since a clone may share with the entity what its comparator ignores. */
  readonly #row?: RowSnapshot;
  /** Arrow functions that were copied still read the entity, and would blind a comparator. */
  readonly #sharesMethods: boolean;

  constructor(entity: object, comparators: ComparatorRegistry, source?: RowSource) {
    this.#copy = copyEntity(entity, comparators);
    this.#comparators = comparators;
    this.#sharesMethods = comparators.getComparator(classOf(entity)) !== null &&
      !("clone" in entity) && Object.values(entity).some((value) => typeof value === "function");
    if (source && "updateMany" in source) this.#row = new RowSnapshot(entity, source);
  }

  matches(entity: object): boolean {
    const comparators = this.#comparators;
    if (!comparators.getComparator(classOf(entity))) return matchesProperties(this.#copy, entity);
    return runComparator(comparators, this.#copy, entity) &&
      (!this.#sharesMethods || matchesProperties(this.#copy, entity));
  }

  compare(entity: object): [Row, Row] {
    return this.#row?.compare(entity) ?? [this.#copy as Row, entity as Row];
  }

  storedRow(): Row | undefined {
    return this.#row?.storedRow();
  }

  refresh(entity: object, columns?: readonly string[]): void {
    if (!columns) this.#copy = copyEntity(entity, this.#comparators);
  }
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
