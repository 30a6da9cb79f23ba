import type { Row } from "../../databases/driver.ts";
import type { EntityMapping } from "../data_mapper.ts";
import { classOf, describe, idKey, isEmptyId, isId, type MaybeId } from "../entity.ts";
import { OrmException } from "../orm_exception.ts";
import { type IIdAccessorRegistry, NoAccessorException } from "./id_accessor_registry.ts";

/** What the accessors give for a class that has none. */
const NONE = Symbol("no accessor");

/**
 * Reaches ids through the accessors, except that a mapping's key column outranks them. So a class
 * may have a property named `id` that is not its key.
 */
export class EntityIds {
  readonly #accessors: IIdAccessorRegistry;
  readonly #mappingOf: (entity: object) => EntityMapping | undefined;
  #withoutAccessors?: Set<object>;

  constructor(
    accessors: IIdAccessorRegistry,
    mappingOf: (entity: object) => EntityMapping | undefined,
  ) {
    this.#accessors = accessors;
    this.#mappingOf = mappingOf;
  }

  getEntityId(entity: object): MaybeId {
    const mapping = this.#mappingOf(entity);
    if (!mapping) return this.#accessors.getEntityId(entity);
    if (mapping.writeId) return mapping.readId(entity, undefined) as MaybeId;
    const own = this.#ownId(entity);
    const mapped = mapping.readId(entity, own);
    if (mapped === NONE) return undefined;
    // A key such as bytes or a date cannot serve as an id.
    const isUsable = isId(mapped) || isEmptyId(mapped) || own === NONE;
    return (isUsable && !areSame(own, mapped) ? mapped : own) as MaybeId;
  }

  setEntityId(entity: object, id: MaybeId): void {
    const mapping = this.#mappingOf(entity);
    if (!mapping) return this.#accessors.setEntityId(entity, id);
    if (mapping.writeId) return mapping.writeId(entity, id);
    const own = this.#ownId(entity);
    const before = mapping.readId(entity, own);
    if (areSame(before, id) && !areSame(own, before)) return;
    const keyIsSet = () => areSame(before, id) || !Object.is(mapping.readId(entity, NONE), before);
    const viaAccessors = () => {
      this.#accessors.setEntityId(entity, id);
      if (keyIsSet()) return true;
      this.#accessors.setEntityId(entity, own as MaybeId);
      return false;
    };
    // `toRow` does not say where it reads the key, so each property with that value is tried.
    const viaProperty = (name: string) => {
      const value = (entity as Row)[name];
      if (!areSame(value, before) || !Reflect.set(entity, name, id)) return false;
      if (keyIsSet()) return true;
      Reflect.set(entity, name, value);
      return false;
    };
    const agree = own !== NONE && areSame(own, before);
    if (agree && viaAccessors()) return;
    if ((mapping.idProperty ? [mapping.idProperty] : Object.keys(entity)).some(viaProperty)) return;
    if (!agree && own !== NONE && viaAccessors()) return;
    throw new OrmException(
      `Cannot set the id of ${describe(entity)}: nothing that was tried sets the key of ` +
        `"${mapping.table}". Pass a getter and a setter for it to registerIdAccessors()`,
    );
  }

  /** Sets an id that may be empty. A setter that refuses one is no error: the entity keeps its id. */
  offerId(entity: object, id: MaybeId): void {
    try {
      if (this.getEntityId(entity) !== id) this.setEntityId(entity, id);
    } catch {
      // The next insert writes that id or replaces it.
    }
  }

  #ownId(entity: object): unknown {
    if (this.#withoutAccessors?.has(classOf(entity))) return NONE;
    try {
      return this.#accessors.getEntityId(entity);
    } catch (error) {
      if (!(error instanceof NoAccessorException)) throw error;
      (this.#withoutAccessors ??= new Set()).add(classOf(entity));
      return NONE;
    }
  }
}

function areSame(a: unknown, b: unknown): boolean {
  return a === b || (isId(a) && isId(b) ? idKey(a) === idKey(b) : isEmptyId(a) && isEmptyId(b));
}
