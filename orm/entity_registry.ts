import type { EntityClass, EntityId, IEntity } from "./entity.ts";

/** Reads an entity's id through `getId()`, or else its `id` property. */
export function getEntityId(entity: object): EntityId | null {
  return "getId" in entity ? (entity as IEntity).getId() : Reflect.get(entity, "id") ?? null;
}

/** Writes an entity's id through `setId()`, or else its `id` property. */
export function setEntityId(entity: object, id: EntityId | null): void {
  if ("setId" in entity) (entity as IEntity).setId(id);
  else Object.assign(entity, { id });
}

/** The identity map: one instance for one row. */
export class EntityRegistry {
  readonly #byClass = new Map<object, Map<string, object>>();

  /** Gives the instance known for the entity's id, which is the entity itself if none was. */
  registerEntity<T extends object>(entity: T): T {
    const entities = this.#byClass.getOrInsertComputed(entity.constructor, () => new Map());
    return entities.getOrInsert(String(getEntityId(entity)), entity) as T;
  }

  /** Forgets an entity. */
  deregisterEntity(entity: object): void {
    this.#byClass.get(entity.constructor)?.delete(String(getEntityId(entity)));
  }

  /** The instance known for an id, or `null`. */
  getEntity<T extends object>(type: EntityClass<T>, id: EntityId): T | null {
    return this.#byClass.get(type)?.get(String(id)) as T ?? null;
  }
}
