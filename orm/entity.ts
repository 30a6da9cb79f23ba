/** The value that identifies an entity among those of its class. */
export type EntityId = number | bigint | string;

/** A class of entities. */
export type EntityClass<T extends object = object> = abstract new (...args: never[]) => T;

/** An entity whose id is reached without registering accessors. */
export interface IEntity {
  /** The id, or `null` before the first commit. */
  getId(): EntityId | null;
  /** Takes the id that was generated. */
  setId(id: EntityId | null): void;
}
