import { type Token, token } from "../../ioc/token.ts";
import { ClassMap } from "../class_map.ts";
import { classOf, describe, type EntityClass, type EntityId, type IEntity } from "../entity.ts";
import { OrmException } from "../orm_exception.ts";

/** A class has no registered accessors, no `getId()` and no `id`. */
export class NoAccessorException extends OrmException {}

interface Accessors {
  get(entity: object): unknown;
  set?(entity: object, id: unknown): void;
}

/** Reads and writes the ids of entities. */
export interface IIdAccessorRegistry {
  /** Registers how to reach the id of some classes. Only generated ids need the setter. */
  registerIdAccessors<C extends EntityClass>(
    types: C | readonly C[],
    getter: (entity: InstanceType<C>) => EntityId | null | undefined,
    setter?: (entity: InstanceType<C>, id: never) => void,
  ): void;
  /** Names the property that holds the id. It may be `private`, but not `#private`. */
  registerReflectionIdAccessors(
    types: EntityClass | readonly EntityClass[],
    property: string,
  ): void;
  /** The entity's id, which may be empty before its first commit. */
  getEntityId(entity: object): EntityId | null | undefined;
  /** Gives the entity an id. */
  setEntityId(entity: object, id: EntityId | null | undefined): void;
}

/** The container's key for the app's id accessors. */
export const IIdAccessorRegistry: Token<IIdAccessorRegistry> = token("IIdAccessorRegistry");

/**
 * Reads and writes ids. A class with `getId()` and `setId()`, or with a public `id`, needs no
 * registration. It holds no entities, so one can serve every unit of work.
 */
export class IdAccessorRegistry implements IIdAccessorRegistry {
  readonly #accessors = new ClassMap<Accessors>();

  /** Registers how to reach the id of some classes. Only generated ids need the setter. */
  registerIdAccessors<C extends EntityClass>(
    types: C | readonly C[],
    getter: (entity: InstanceType<C>) => EntityId | null | undefined,
    setter?: (entity: InstanceType<C>, id: never) => void,
  ): void {
    this.#accessors.set(types, { get: getter, set: setter } as Accessors);
  }

  /** Names the property that holds the id. It may be `private`, but not `#private`. */
  registerReflectionIdAccessors(
    types: EntityClass | readonly EntityClass[],
    property: string,
  ): void {
    const checked = (action: string, entity: object) => {
      if (property in entity) return entity as Record<string, unknown>;
      throw new OrmException(
        `Cannot ${action} the id of ${describe(entity)}: it has no property "${property}". ` +
          "For a #private field, use registerIdAccessors()",
      );
    };
    this.#accessors.set(types, {
      get: (entity) => checked("read", entity)[property],
      set: (entity, id) => checked("set", entity)[property] = id,
    });
  }

  /** The entity's id, which may be empty before its first commit. */
  getEntityId(entity: object): EntityId | null | undefined {
    const accessors = this.#accessors.get(classOf(entity));
    if (accessors) return accessors.get(entity) as EntityId;
    if (typeof (entity as IEntity).getId === "function") return (entity as IEntity).getId();
    if ("id" in entity) return entity.id as EntityId;
    throw new NoAccessorException(
      `Cannot read the id of ${describe(entity)}: ` +
        'give it getId() or an "id" property, or call registerIdAccessors()',
    );
  }

  /** Gives the entity an id. */
  setEntityId(entity: object, id: EntityId | null | undefined): void {
    if (this.#trySet(entity, id)) return;
    throw new OrmException(
      `Cannot set the id of ${describe(entity)}: ` +
        'give it setId() or a writable "id" property, or pass a setter to registerIdAccessors()',
    );
  }

  #trySet(entity: object, id: EntityId | null | undefined): boolean {
    const setter = this.#accessors.get(classOf(entity));
    if (setter) {
      setter.set?.(entity, id);
      return setter.set !== undefined;
    }
    if (typeof (entity as IEntity).setId !== "function") {
      return "id" in entity && Reflect.set(entity, "id", id);
    }
    (entity as IEntity).setId(id as EntityId);
    return true;
  }
}
