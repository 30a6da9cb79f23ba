import { Buffer } from "node:buffer";
import { bytesOf, isConstant, isTemporal, JsonCopy, type Properties } from "./deep_copy.ts";

/** The pairs being compared or found equal, which is what ends a cycle. */
type Seen = Map<object, Set<object>>;

/** Whether a value still equals the `deepCopy` that was made of it. */
export function matchesCopy(copy: unknown, value: unknown, seen?: Seen): boolean {
  if (copy === value) return true;
  if (typeof copy !== "object" || typeof value !== "object" || copy === null || value === null) {
    return Object.is(copy, value);
  }
  if (copy instanceof Date) {
    return value instanceof Date && Object.is(copy.getTime(), value.getTime());
  }
  if (Array.isArray(copy)) return Array.isArray(value) && matchesItems(copy, value, seen);
  return matchesObject(copy, value, seen);
}

/** Whether an object's own properties still equal those of its copy. */
export function matchesProperties(copy: object, value: object, seen?: Seen): boolean {
  const keys = Reflect.ownKeys(value);
  if (keys.length !== Reflect.ownKeys(copy).length) return false;
  let entered: Seen | null | undefined;
  for (const key of keys) {
    const before = (copy as Properties)[key];
    const now = (value as Properties)[key];
    if (before === now && Object.hasOwn(copy, key)) continue;
    if (canCycle(before) && (entered ??= enter(copy, value, seen)) === null) return true;
    if (before === now || !matchesCopy(before, now, entered ?? seen)) return false;
  }
  return true;
}

function matchesItems(copy: unknown[], value: unknown[], seen?: Seen): boolean {
  if (copy.length !== value.length) return false;
  let entered: Seen | null | undefined;
  for (let index = 0; index < copy.length; index++) {
    const before = copy[index];
    if (before === value[index]) continue;
    if (canCycle(before) && (entered ??= enter(copy, value, seen)) === null) return true;
    if (!matchesCopy(before, value[index], entered ?? seen)) return false;
  }
  return true;
}

function matchesObject(copy: object, value: object, seen?: Seen): boolean {
  if (copy instanceof JsonCopy) {
    return copy.type === value.constructor &&
      matchesCopy(copy.json, (value as JsonCopy).toJSON(), seen);
  }
  if (copy instanceof Map || copy instanceof Set) {
    if (!(value instanceof (copy instanceof Map ? Map : Set))) return false;
    const entered = enter(copy, value, seen);
    return entered === null || matchesItems([...copy], [...value], entered);
  }
  if (copy instanceof Uint8Array) {
    return value instanceof Uint8Array && Buffer.compare(copy, value) === 0;
  }
  const prototype = Object.getPrototypeOf(copy);
  if (prototype !== Object.getPrototypeOf(value)) return false;
  if (prototype === Object.prototype) return matchesProperties(copy, value, seen);
  if (ArrayBuffer.isView(copy) || copy instanceof ArrayBuffer) {
    return Buffer.compare(bytesOf(copy), bytesOf(value as ArrayBuffer)) === 0;
  }
  if (copy instanceof RegExp || copy instanceof URLSearchParams || isTemporal(copy)) {
    return String(copy) === String(value);
  }
  return !isConstant(copy) && matchesProperties(copy, value, seen);
}

// Flat data, which most entities are, is compared without allocating a `Seen`.
function canCycle(value: unknown): boolean {
  return typeof value === "object" && value !== null && !(value instanceof Date);
}

/** Notes a pair, or gives `null` if it was noted before. */
function enter(copy: object, value: object, seen: Seen = new Map()): Seen | null {
  const partners = seen.getOrInsertComputed(copy, () => new Set());
  if (partners.has(value)) return null;
  partners.add(value);
  return seen;
}
