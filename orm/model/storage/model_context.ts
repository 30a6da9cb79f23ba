import type { IConnection } from "../../../databases/connection.ts";
import { CachedSqlDataMapper } from "../../caching/cached_sql_data_mapper.ts";
import type { ClassMap } from "../../class_map.ts";
import type { IDataMapper } from "../../data_mapper.ts";
import { EntityMapper } from "../../data_mappers/entity_mapper.ts";
import { classOf } from "../../entity.ts";
import { Table } from "../../tables/table.ts";
import type { EntityRegistry } from "../../unit_of_work/entity_registry.ts";
import type { UnitOfWork } from "../../unit_of_work/unit_of_work.ts";
import type { Join, Mapping } from "../definition/mapping.ts";

/** One table of a model on one database. It serves every unit of work. */
interface Storage {
  readonly table: Table;
  readonly inner: EntityMapper<object>;
  /** What the unit of work is given: the mapper, or the cache in front of it. */
  readonly outer: IDataMapper<object>;
}

const storages = new WeakMap<Table, Storage>();

/** What the models that are open on one unit of work share. */
export class ModelContext {
  readonly registry: EntityRegistry;
  /** The mappings of each open model, by class. */
  readonly models: ClassMap<Mapping>[] = [];
  readonly #registered = new Map<Mapping, Storage>();

  constructor(readonly unitOfWork: UnitOfWork, readonly db: IConnection) {
    this.registry = unitOfWork.getEntityRegistry();
  }

  /** A table's mapper. It is registered on first use, so that opening a model costs nothing. */
  mapperOf(mapping: Mapping): Storage {
    let storage = this.#registered.get(mapping);
    if (!storage) {
      const table = Table.of(this.db, mapping);
      storage = storages.get(table) ?? storages.getOrInsert(table, storageOf(table, mapping));
      this.unitOfWork.registerDataMapper(mapping.type, storage.outer);
      this.#registered.set(mapping, storage);
    }
    return storage;
  }

  tableOf(mapping: Mapping): Table {
    return this.mapperOf(mapping).table;
  }

  /** A join table, with only the columns of its two ends. Together they are its key. */
  joinTable(join: Join): Table {
    return Table.of(this.db, join.layout);
  }

  mappingOf(entity: object): Mapping | undefined {
    for (const model of this.models) {
      const mapping = model.get(classOf(entity));
      if (mapping) return mapping;
    }
  }
}

function storageOf(table: Table, mapping: Mapping): Storage {
  const { cache } = mapping;
  const inner = new EntityMapper(table.db, mapping);
  return {
    table,
    inner,
    outer: cache ? new CachedSqlDataMapper(cache.store, inner, cache) : inner,
  };
}
