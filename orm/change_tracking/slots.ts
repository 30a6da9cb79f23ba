import { classOf } from "../entity.ts";

/** A way to read and to replace one value of an entity. */
export interface Slot {
  get(entity: object): unknown;
  set(entity: object, value: unknown): unknown;
}

const known = new WeakMap<object, Slot[]>();

/** The accessor pairs of an entity's class, and its pairs such as `getTitle()` and `setTitle()`. */
export function accessorsOf(sample: object): Slot[] {
  return known.getOrInsertComputed(classOf(sample) ?? Object, () => {
    const isMethod = (name: string) => typeof Reflect.get(sample, name) === "function";
    const slots = new Map<string, Slot>();
    for (
      let owner = sample;
      owner && owner !== Object.prototype;
      owner = Object.getPrototypeOf(owner)
    ) {
      for (const [name, { get, set }] of Object.entries(Object.getOwnPropertyDescriptors(owner))) {
        if (get && set) slots.set(name, propertySlot(name));
        if (!/^set[A-Z]/.test(name) || !isMethod(name)) continue;
        const getter = [`get${name.slice(3)}`, `is${name.slice(3)}`].find(isMethod);
        if (getter && Reflect.get(sample, getter).length === 0) {
          slots.set(name, methodSlot(getter, name));
        }
      }
    }
    return [...slots.values()];
  });
}

export function propertySlot(name: string): Slot {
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
