import { describe } from "./entity.ts";
import { OrmException } from "./orm_exception.ts";

/** An entity's row was deleted or changed since the entity was loaded. */
export class StaleEntityException extends OrmException {
  /** The name of the error class. */
  override name = "StaleEntityException";
  /** The entity that could not be written. */
  readonly entity: object;

  /** Takes the entity, its id, the version that its row lost, and what else became of the row. */
  constructor(entity: object, id: unknown, version?: unknown, reason?: string) {
    reason ??= version === undefined ? "is gone" : `is gone or no longer at version ${version}`;
    super(`Cannot write ${describe(entity, id)}: its row ${reason}`);
    this.entity = entity;
  }
}
