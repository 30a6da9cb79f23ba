import type { IConnection } from "../../databases/connection.ts";
import type { Row } from "../../databases/driver.ts";
import type { ClassMap } from "../class_map.ts";
import type { Parts } from "../committing/parts.ts";
import { classOf } from "../entity.ts";
import type { EntityRecord, IdentityMap } from "../identity_map.ts";
import type { UnitOfWork } from "../unit_of_work.ts";
import type { Join, Mapping, Relation } from "./definition/mapping.ts";
import { ModelMapper } from "./storage/model_mapper.ts";
import { SchemaTable } from "./storage/schema_table.ts";

const joinTables = new WeakMap<IConnection, Map<Join, SchemaTable>>();

/** What the models that are open on one unit of work share. */
export class Session {
  readonly identities: IdentityMap;
  /** The mappings of each open model, by class. */
  readonly models: ClassMap<Mapping>[] = [];
  readonly #mappers = new Map<Mapping, ModelMapper>();

  constructor(readonly unitOfWork: UnitOfWork, readonly parts: Parts, readonly db: IConnection) {
    this.identities = parts.identities;
  }

  /** A table's mapper. It is registered on first use, so that opening a model costs nothing. */
  mapperOf(mapping: Mapping): ModelMapper {
    let mapper = this.#mappers.get(mapping);
    if (!mapper) {
      mapper = ModelMapper.of(mapping, this.db);
      this.unitOfWork.registerDataMapper(mapping.type, mapper.outer);
      this.#mappers.set(mapping, mapper);
    }
    return mapper;
  }

  /** A join table, with only the columns of its two ends. Together they are its key. */
  joinTable(join: Join): SchemaTable {
    const known = joinTables.getOrInsertComputed(this.db, () => new Map());
    return known.getOrInsertComputed(join, () => {
      const key = [...new Set(join.ends.flatMap(({ columns }) => columns))];
      const columns = Object.fromEntries(key.map((name) => [name, join.description.columns[name]]));
      return new SchemaTable(this.db, join.table, columns, key);
    });
  }

  mappingOf(entity: object): Mapping | undefined {
    for (const model of this.models) {
      const mapping = model.get(classOf(entity));
      if (mapping) return mapping;
    }
  }
}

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
