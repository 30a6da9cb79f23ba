import type { IConnection } from "../../../databases/connection.ts";
import type { ClassMap } from "../../class_map.ts";
import { classOf } from "../../entity.ts";
import type { EntityRegistry } from "../../unit_of_work/entity_registry.ts";
import type { UnitOfWork } from "../../unit_of_work/unit_of_work.ts";
import type { Join, Mapping } from "../definition/mapping.ts";
import { ModelMapper } from "./model_mapper.ts";
import { SchemaTable } from "./schema_table.ts";

const joinTables = new WeakMap<IConnection, Map<Join, SchemaTable>>();

/** What the models that are open on one unit of work share. */
export class ModelContext {
  readonly registry: EntityRegistry;
  /** The mappings of each open model, by class. */
  readonly models: ClassMap<Mapping>[] = [];
  readonly #mappers = new Map<Mapping, ModelMapper>();

  constructor(readonly unitOfWork: UnitOfWork, readonly db: IConnection) {
    this.registry = unitOfWork.getEntityRegistry();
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
