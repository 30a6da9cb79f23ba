import type { IConnection } from "../databases/connection.ts";
import type { Row } from "../databases/driver.ts";
import type { EntityId } from "./entity.ts";

/** Reads and sets one column's value on an entity. */
export interface ColumnAccess {
  get(entity: object): unknown;
  set(entity: object, value: unknown): void;
}

/** What the mapper of a table knows of its entities. */
export interface EntityMapping {
  readonly table: string;
  /** The property that holds the id, if the mapping names it. */
  readonly idProperty: string | undefined;
  /** The properties that hold a model's relations. */
  readonly relations?: readonly { readonly name: string }[];
  /** The entity's value for the key column, or `otherwise` if its row does not tell. */
  readId(entity: object, otherwise: unknown): unknown;
  /** Sets the id. With this, `readId` gives the id itself and no accessor is asked. */
  writeId?(entity: object, id: unknown): void;
  fromRow(row: Row): object;
  /** A quicker way to the mapper's `toRow`, with copies of its objects. */
  copyRow?(entity: object): Row;
  /** Whether an entity still has the row that `copyRow` gave. */
  hasRow?(entity: object, row: Row): boolean;
  /** `undefined` if the mapping cannot set the column. */
  fieldOf(column: string): ColumnAccess | undefined;
}

/** What an insert stored. */
export interface InsertedRow {
  /** The id, unless it was stored as it was sent. */
  readonly id: EntityId | undefined;
  /** The cells that the database chose or may have changed. The entity takes them. */
  readonly row: Row;
}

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
  addMany?(entities: readonly T[]): Promise<readonly (EntityId | InsertedRow | undefined)[] | void>;
  /**
   * Stores changes, given for each entity the row it had before, if that is known. It may give for
   * each the cells that the database changed, which the entity then takes.
   */
  updateMany?(
    entities: readonly T[],
    storedRows: readonly (Row | undefined)[],
  ): Promise<readonly (Row | undefined)[] | void>;
  /** Removes entities. */
  deleteMany?(entities: readonly T[]): Promise<void>;
  /** The database written to. With it, a commit refuses to write outside its own transaction. */
  getWriteConnection?(): IConnection;
  /** @internal */
  readonly entityMapping?: EntityMapping;
  /**
   * Whether an entity was built from a locked row, which is newer than any tracked instance.
   *
   * @internal
   */
  wasLocked?(entity: T): boolean;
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
