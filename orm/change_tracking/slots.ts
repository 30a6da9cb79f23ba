import { classOf } from "../entity.ts";
import { hasPrivateFields } from "../class_members.ts";

/** A way to read and to replace one value of an entity. */
export interface Slot {
  get(entity: object): unknown;
  set(entity: object, value: unknown): unknown;
}

/** An entity's data properties, after the setters that may reach its `#private` fields. */
export function slotsOf(sample: object): Slot[] {
  const isMethod = (name: string) => typeof Reflect.get(sample, name) === "function";
  const slots = new Map<string, Slot>();
  let owner = hasPrivateFields(classOf(sample)) ? sample : Object.prototype;
  for (; owner !== Object.prototype; owner = Object.getPrototypeOf(owner)) {
    for (const [name, { get, set }] of Object.entries(Object.getOwnPropertyDescriptors(owner))) {
      if (get && set) slots.set(name, propertySlot(name));
      if (!/^set[A-Z]/.test(name) || !isMethod(name)) continue;
      const getter = [`get${name.slice(3)}`, `is${name.slice(3)}`].find(isMethod);
      if (getter && Reflect.get(sample, getter).length === 0) {
        slots.set(name, methodSlot(getter, name));
      }
    }
  }
  // An arrow function is no data: it would go on reading the entity that it came from.
  for (const name of Object.keys(sample)) if (!isMethod(name)) slots.set(name, propertySlot(name));
  return [...slots.values()];
}

function propertySlot(name: string): Slot {
  return {
    get: (entity) => Reflect.get(entity, name),
    set: (entity, value) => Reflect.set(entity, name, value),
  };
}

function methodSlot(getter: string, setter: string): Slot {
  return {
    get: (entity) => Reflect.get(entity, getter).call(entity),
    set: (entity, value) => Reflect.get(entity, setter).call(entity, value),
  };
}
