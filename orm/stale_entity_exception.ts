import { describe } from "./entity.ts";
import { OrmException } from "./orm_exception.ts";

/** An entity's row was deleted, or its version moved on, since the entity was loaded. */
export class StaleEntityException extends OrmException {
  /** The name of the error class. */
  override name = "StaleEntityException";
  /** The entity that could not be written. */
  readonly entity: object;

  /** Takes the entity, its id, and the version that its row no longer has, if it has versions. */
  constructor(entity: object, id: unknown, version?: unknown) {
    const reason = version === undefined ? "is gone" : `is gone or no longer at version ${version}`;
    super(`Cannot write ${describe(entity, id)}: its row ${reason}`);
    this.entity = entity;
  }
}
