import type { Row } from "../../databases/driver.ts";

/** What a table's mapping knows of its entities, beyond `IDataMapper`. */
export interface MappedKey {
  readonly table: string;
  /** The property that holds the key, if the mapping names it. */
  readonly property: string | undefined;
  /** The entity's value for the key column, or `otherwise` if its row does not tell. */
  read(entity: object, otherwise: unknown): unknown;
  /** Sets the key. With this, `read` gives the id itself and no accessor is asked. */
  write?(entity: object, id: unknown): void;
  fromRow(row: Row): object;
}

/** By mapper. A mapper that wraps another shares its entry. */
export const mappedKeys = new WeakMap<object, MappedKey>();
