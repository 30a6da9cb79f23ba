import type { EntityClass } from "./entity.ts";
import { OrmException } from "./orm_exception.ts";

/** Settings by class. A class without its own has those of its nearest parent. */
export class ClassMap<V> {
  /** Made on first use, since every request makes several of these. */
  #values: Map<object, V> | undefined;

  set(types: EntityClass | readonly EntityClass[], value: V): void {
    for (const type of Array.isArray(types) ? types : [types]) {
      if (typeof type !== "function") {
        throw new OrmException(`Cannot register "${type}": pass the entity's class itself`);
      }
      (this.#values ??= new Map()).set(type, value);
    }
  }

  get(type: EntityClass | undefined): V | undefined {
    if (!this.#values) return undefined;
    for (; type; type = Object.getPrototypeOf(type)) {
      const value = this.#values.get(type);
      if (value !== undefined) return value;
    }
  }
}
