import type { EntityClass } from "./entity.ts";
import { OrmException } from "./orm_exception.ts";

/** Settings by class. A class without its own has those of its nearest parent. */
export class ClassMap<V> {
  readonly #values = new Map<object, V>();

  set(types: EntityClass | readonly EntityClass[], value: V): void {
    for (const type of Array.isArray(types) ? types : [types]) {
      if (typeof type !== "function") {
        throw new OrmException(`Cannot register "${type}": pass the entity's class itself`);
      }
      this.#values.set(type, value);
    }
  }

  get(type: EntityClass | undefined): V | undefined {
    if (this.#values.size === 0) return undefined;
    for (; type; type = Object.getPrototypeOf(type)) {
      const value = this.#values.get(type);
      if (value !== undefined) return value;
    }
  }
}
