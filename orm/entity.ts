/** The value that identifies an entity among those of its class. */
export type EntityId = number | bigint | string;

export type MaybeId = EntityId | null | undefined;

/** A class of entities. */
export type EntityClass<T extends object = object> = abstract new (...args: never[]) => T;

/** An entity whose id is reached without registering accessors. */
export interface IEntity {
  /** The id, or an empty one (`null`, `undefined` or `""`) before the first commit. */
  getId(): EntityId | null | undefined;
  /** Takes a generated id, or the empty one back after a rollback. */
  setId(id: EntityId | null): void;
}

export function isId(value: unknown): value is EntityId {
  if (typeof value === "string") return value !== "";
  return typeof value === "bigint" || Number.isFinite(value);
}

export function isEmptyId(id: unknown): id is null | undefined | "" {
  return id === null || id === undefined || id === "";
}

/** One map key for `7`, `7n` and `"7"`. Small integers stay numbers, which cost no memory. */
export function idKey(id: EntityId): number | string {
  if (Number.isSafeInteger(id)) return id as number;
  const text = String(id);
  const number = Number(text);
  return Number.isSafeInteger(number) && String(number) === text ? number : text;
}

/** Whether an id may only stand in for one. No sequence gives 0 or -1, so classes use them. */
export function isPlaceholder(id: MaybeId): boolean {
  return isEmptyId(id) || idKey(id) === 0 || idKey(id) === -1;
}

export function classOf(entity: object): EntityClass {
  return entity.constructor as EntityClass;
}

/** An entity as messages name it, such as `Post "7"`. */
export function describe(entity: object, id?: unknown): string {
  const name = classOf(entity)?.name || "entity";
  return isEmptyId(id) ? name : `${name} "${id}"`;
}
