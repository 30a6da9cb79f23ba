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
}

/** An entity as it was when it was last loaded or written. */
export interface Snapshot {
  matches(entity: object): boolean;
  /** The row that is stored, if it is known. */
  storedRow(): Row | undefined;
}

/** Stands in when what was stored is not known. */
export const UNKNOWN_SNAPSHOT: Snapshot = { matches: () => false, storedRow: () => undefined };

/** A copy of the entity's row. */
export class RowSnapshot implements Snapshot {
  readonly #source: RowSource;
  readonly #row: Row;
  readonly #width: number;

  constructor(entity: object, source: RowSource) {
    const row = { ...source.toRow(entity) };
    let width = 0;
    for (const column in row) {
      width++;
      if (typeof row[column] === "object") row[column] = deepCopy(row[column]);
    }
    this.#source = source;
    this.#row = row;
    this.#width = width;
  }

  // Every commit runs this for every entity. `for...in` reads the cells without a list of keys.
  matches(entity: object): boolean {
    const stored = this.#row;
    const row = this.#source.toRow(entity);
    let width = 0;
    for (const column in row) {
      width++;
      const before = stored[column];
      if (before !== row[column] && !matchesCopy(before, row[column])) return false;
      if (before === undefined && !(column in stored)) return false;
    }
    return width === this.#width;
  }

  storedRow(): Row {
    return this.#row;
  }
}

/** A copy of the entity itself, compared by its class's comparator or else property by property. */
export class EntitySnapshot implements Snapshot {
  readonly #copy: object;
  readonly #comparators: ComparatorRegistry;
  readonly #source?: RowSource;

  constructor(entity: object, comparators: ComparatorRegistry, source?: RowSource) {
    this.#copy = copyEntity(entity, comparators.getComparator(classOf(entity)) !== null);
    this.#comparators = comparators;
    this.#source = source;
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
    return this.#source?.toRow(this.#copy);
  }
}

function copyEntity(entity: object, hasComparator: boolean): object {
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
