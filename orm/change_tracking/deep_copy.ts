import { ParamType } from "../../query_builders/param_type.ts";
import { describe } from "../entity.ts";
import { OrmException } from "../orm_exception.ts";
import { hasPrivateFields } from "../class_members.ts";

export type Properties = Record<PropertyKey, unknown>;

/** The copy of an object that shows its state only through `toJSON()`, such as a `URL`. */
export class JsonCopy {
  constructor(readonly type: unknown, readonly json: unknown) {}

  toJSON(): unknown {
    return this.json;
  }
}

/** Whether there is nothing inside an object to edit. Such an object is its own copy. */
export function isConstant(value: object): boolean {
  return value instanceof RegExp || value instanceof Promise || value instanceof Blob ||
    ParamType.is(value) || isTemporal(value);
}

export function isTemporal(value: object): boolean {
  return String((value as Properties)[Symbol.toStringTag]).startsWith("Temporal.");
}

export function bytesOf(value: ArrayBufferView | ArrayBuffer): Uint8Array {
  if (value instanceof ArrayBuffer) return new Uint8Array(value);
  return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
}

/**
 * A copy that no later edit of the value can reach. Unlike `structuredClone` it keeps prototypes,
 * passes functions through, and throws on state that it cannot see.
 */
export function deepCopy<T>(value: T, seen?: Map<object, object>): T {
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof Date) return new Date(value.getTime()) as T;
  if (Array.isArray(value) && value.every(isPrimitive)) return value.slice() as T;
  return (seen?.get(value) ?? copyObject(value, seen ?? new Map())) as T;
}

function isPrimitive(value: unknown): boolean {
  return typeof value !== "object" || value === null;
}

function copyObject(value: object, seen: Map<object, object>): object {
  if (Array.isArray(value)) {
    const copy: unknown[] = [];
    seen.set(value, copy);
    for (const item of value) copy.push(deepCopy(item, seen));
    return copy;
  }
  if (value.constructor === Object) return copyProperties(value, seen);
  if (value instanceof Map) {
    const copy = new Map();
    seen.set(value, copy);
    for (const [key, item] of value) copy.set(deepCopy(key, seen), deepCopy(item, seen));
    return copy;
  }
  if (value instanceof Set) {
    const copy = new Set();
    seen.set(value, copy);
    for (const item of value) copy.add(deepCopy(item, seen));
    return copy;
  }
  if (value instanceof Uint8Array) return new Uint8Array(value);
  if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) return structuredClone(value);
  if (value instanceof URLSearchParams) return new URLSearchParams(value);
  if (isConstant(value)) return value;
  if (!hidesState(value)) return copyProperties(value, seen);
  if ("toJSON" in value && typeof value.toJSON === "function") {
    return new JsonCopy(value.constructor, deepCopy(value.toJSON(), seen));
  }
  throw new OrmException(
    `Cannot see changes inside ${describe(value)}, whose state is private: ` +
      "give it toJSON(), or have the data mapper's toRow() turn it into plain values",
  );
}

function hidesState(value: object): boolean {
  return value instanceof URL || value instanceof WeakMap || value instanceof WeakSet ||
    hasPrivateFields(value.constructor);
}

/** An object of the same class with a deep copy of each own property; getters are read. */
export function copyProperties<T extends object>(value: T, seen = new Map<object, object>()): T {
  const copy: Properties = Object.create(Object.getPrototypeOf(value));
  seen.set(value, copy);
  for (const key of Reflect.ownKeys(value)) {
    const item = deepCopy((value as Properties)[key], seen);
    // Assigning to an inherited name, such as "__proto__", could run a setter.
    if (key in copy) Object.defineProperty(copy, key, { value: item, enumerable: true });
    else copy[key] = item;
  }
  return copy as T;
}
