import { Existing } from "../../internal/existing.ts";

/**
 * The database in which an entity has a row, or `null` once it is detached. It is how any other unit
 * of work tells such an entity from a new one. It is a private field, which no other code can see.
 */
export class Origin extends Existing {
  #database: object | null | undefined;

  static of(entity: object): object | null | undefined {
    return #database in entity ? entity.#database : undefined;
  }

  static set(entity: object, database: object | null | undefined): void {
    if (#database in entity) entity.#database = database;
    else if (Object.isExtensible(entity)) new Origin(entity).#database = database;
  }
}
