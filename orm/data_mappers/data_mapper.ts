import type { IConnection } from "../../databases/connection.ts";
import type { Row } from "../../databases/driver.ts";
import type { EntityId } from "../entity.ts";

/**
 * Moves entities of one class to and from storage. Five methods are enough; each may be async.
 *
 * The `...Many` methods get neighbouring writes in one call. They must read their entities before
 * their first `await`, because that is the state which the unit of work records as stored.
 */
export interface IDataMapper<T extends object> {
  /** Stores a new entity. It may give the id that storage made, which an empty id then takes. */
  add(entity: T): unknown;
  /** Stores an entity's changes. Giving `execute`'s result makes a missing row an error. */
  update(entity: T): unknown;
  /** Removes an entity. */
  delete(entity: T): unknown;
  /** Loads every entity. */
  getAll(): T[] | Promise<T[]>;
  /** Loads one entity, or gives `null`. */
  getById(id: EntityId): T | null | undefined | Promise<T | null | undefined>;
  /** What is stored of an entity. Changes are found by comparing it, also behind `#private`. */
  toRow?(entity: T): Row;
  /** The columns of `toRow` that a write itself sets on the entity, so that they are no edit. */
  readonly managedColumns?: readonly string[];
  /** Loads the entities that have the ids, in any order. */
  getByIds?(ids: readonly EntityId[]): T[] | Promise<T[]>;
  /** Stores new entities, and gives for each the id that storage made, if it made one. */
  addMany?(entities: readonly T[]): Promise<readonly (EntityId | undefined)[] | void>;
  /** Stores changes, given for each entity the row it had before, if that is known. */
  updateMany?(entities: readonly T[], storedRows: readonly (Row | undefined)[]): Promise<void>;
  /** Removes entities. */
  deleteMany?(entities: readonly T[]): Promise<void>;
  /** The database written to. With it, a commit refuses to write outside its own transaction. */
  getWriteConnection?(): IConnection;
}

export type WriteKind = "add" | "update" | "delete";

/** Whether to call `addMany` for `add`, and so on. Not if that would skip an override of `add`. */
export function canBatch(mapper: IDataMapper<object>, kind: WriteKind): boolean {
  const many = `${kind}Many` as const;
  if (typeof mapper[many] !== "function") return false;
  for (let owner = mapper; owner; owner = Object.getPrototypeOf(owner)) {
    if (Object.hasOwn(owner, many)) return true;
    if (Object.hasOwn(owner, kind)) return false;
  }
  return false;
}

/** The table of a `TableDataMapper`. */
export function tableNameOf(mapper: object | undefined): unknown {
  return (mapper as { tableName?: unknown } | undefined)?.tableName;
}
