import type { Row } from "../../databases/driver.ts";
import type { EntityId } from "../entity.ts";

/** Moves entities of one class to and from storage. */
export interface IDataMapper<T extends object> {
  /** Stores a new entity, and gives its id if storage made one. */
  add(entity: T): Promise<EntityId | void>;
  /** Stores an entity's changes. */
  update(entity: T): Promise<void>;
  /** Removes an entity. */
  delete(entity: T): Promise<void>;
  /** Loads every entity. */
  getAll(): Promise<T[]>;
  /** Loads one entity, or gives `null`. */
  getById(id: EntityId): Promise<T | null>;
  /** What is stored of an entity. Changes are found by comparing it, also behind `#private`. */
  toRow(entity: T): Row;
}
