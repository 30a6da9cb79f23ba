/** What an entity's relations hold, and what they held when they were last loaded or saved. */
import type { Row } from "../../../databases/driver.ts";
import type { EntityRecord } from "../../unit_of_work/entity_record.ts";
import type { Relation } from "../definition/mapping.ts";

/** What a relation holds: an entity, `null`, a list, or `undefined` while it is not loaded. */
export type Held = object | object[] | null | undefined;

export function heldBy(entity: object, { name }: Relation): Held {
  return (entity as Row)[name] as Held;
}

/** What the relation held when it was last loaded or saved. Edits are found by comparing it. */
export function savedOf(record: EntityRecord, { index }: Relation): Held {
  return record.related?.[index] as Held;
}

/** A list must be a copy that nothing will edit. */
export function setSaved(record: EntityRecord, relation: Relation, held: Held): void {
  (record.related ??= new Array(relation.owner.relations.length))[relation.index] = held;
}

/** Which rows of a list a read asks for, and in what order. */
export interface Filter {
  readonly where?: unknown;
  readonly orderBy?: unknown;
  readonly limit?: number;
  readonly deleted?: "include" | "only";
}

/** The filter that the relation was last loaded with. */
export function filterOf(record: EntityRecord, { index }: Relation): Filter | undefined {
  return record.filters?.[index];
}

export function setFilter(record: EntityRecord, { index }: Relation, filter: Filter): void {
  if (record.filters || Object.keys(filter).length > 0) (record.filters ??= [])[index] = filter;
}

/** Whether a filter may give other rows than the whole list has. */
export function narrows(filter: Filter | undefined): boolean {
  return (filter?.where ?? filter?.limit ?? filter?.deleted) !== undefined;
}

/** Whether the relation was last loaded with such a filter. */
export function isPartial(record: EntityRecord, relation: Relation): boolean {
  return narrows(filterOf(record, relation));
}

export function isUnedited(held: Held, saved: Held): boolean {
  if (held === undefined || held === saved) return true;
  return Array.isArray(held) && Array.isArray(saved) && held.length === saved.length &&
    held.every((item, index) => item === saved[index]);
}

export function toList(held: Held): object[] {
  return Array.isArray(held) ? held : held ? [held] : [];
}

/** The items that are not among the others. */
export function without(items: object[], others: object[]): object[] {
  if (items.length === 0 || others.length === 0) return items;
  const excluded = new Set(others);
  return items.filter((item) => !excluded.has(item));
}

/** Changes a list in place, since the application may hold on to it. */
export function replaceItems(list: object[], items: readonly object[]): void {
  list.length = items.length;
  for (let index = 0; index < items.length; index++) list[index] = items[index];
}
