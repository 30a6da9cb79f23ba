import { isDeepStrictEqual } from "node:util";
import type { IConnection } from "../../../databases/connection.ts";
import { CachedSqlDataMapper } from "../../caching/cached_sql_data_mapper.ts";
import { ClassMap } from "../../class_map.ts";
import type { IDataMapper } from "../../data_mapper.ts";
import { EntityMapper } from "../../data_mappers/entity_mapper.ts";
import { classOf, idKey, isId } from "../../entity.ts";
import { quoted } from "../../invalid_criteria_exception.ts";
import { OrmException } from "../../orm_exception.ts";
import { asValueOf, Table } from "../../tables/table.ts";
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

/** What a unit of work needs of a model. It is worked out once. */
export class ResolvedModel {
  readonly byClass: ClassMap<Mapping> = new ClassMap();
  readonly uses: ModelContext["uses"];

  constructor(mappings: readonly Mapping[]) {
    for (const mapping of mappings) this.byClass.set(mapping.type, mapping);
    this.uses = {
      tenants: mappings.some(({ tenant }) => tenant),
      softDeletes: mappings.some(({ softDelete }) => softDelete),
      versions: mappings.some(({ version }) => version),
    };
  }
}

/** In place of a tenant: every tenant's rows, as a job may need. */
export const EVERY_TENANT: unique symbol = Symbol("every tenant");

const storages = new WeakMap<Table, Storage>();

/** What the models that are open on one unit of work share. */
export class ModelContext {
  readonly registry: EntityRegistry;
  /** What some table of an open model has. */
  readonly uses = { tenants: false, softDeletes: false, versions: false };
  readonly #models: ResolvedModel[] = [];
  readonly #registered = new Map<Mapping, Storage>();
  #tenant: unknown;

  constructor(readonly unitOfWork: UnitOfWork, readonly db: IConnection) {
    this.registry = unitOfWork.getEntityRegistry();
  }

  open(model: ResolvedModel): void {
    if (this.#models.includes(model)) return;
    this.#models.push(model);
    this.uses.tenants ||= model.uses.tenants;
    this.uses.softDeletes ||= model.uses.softDeletes;
    this.uses.versions ||= model.uses.versions;
  }

  /** The chosen tenant, `EVERY_TENANT`, or `undefined` until one is chosen. */
  get tenant(): unknown {
    return this.#tenant;
  }

  /** It cannot be changed, since the entities that are tracked are taken for the tenant's. */
  useTenant(tenant: unknown): void {
    if (tenant === undefined || tenant === null || tenant === "" || Number.isNaN(tenant)) {
      throw new OrmException(`Cannot use ${quoted(tenant)} as the tenant: give its key`);
    }
    const chosen = this.#tenant ??= tenant;
    const isSame = isId(chosen) && isId(tenant)
      ? idKey(chosen) === idKey(tenant)
      : isDeepStrictEqual(chosen, tenant);
    if (isSame) return;
    throw new OrmException("Cannot change the tenant of a unit of work: open the model again");
  }

  /**
   * The value of the tenant's column that a table's rows are limited to, or `undefined` if they are
   * not. It throws if the table needs a tenant and none is chosen.
   */
  tenantFor(mapping: Mapping): unknown {
    const [tenant, owner] = [this.#tenant, mapping.tenant];
    if (!owner || tenant === EVERY_TENANT) return undefined;
    if (tenant === undefined) {
      throw new OrmException(
        `Cannot use "${mapping.table}" before a tenant is chosen: ` +
          "call model.open(db, { tenant }) or useTenant(), with its key or EVERY_TENANT",
      );
    }
    if ("key" in owner) return this.tenantFor(owner.key.parent);
    const { column, toStored } = owner.field;
    const value = asValueOf(this.tableOf(mapping).codec(column), toStored(tenant));
    if (value !== undefined) return value;
    throw new OrmException(
      `Cannot use ${quoted(tenant)} as the tenant: "${mapping.table}.${column}" cannot hold it`,
    );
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

  joinTable(join: Join): Table {
    return Table.of(this.db, join.layout);
  }

  mappingOf(entity: object): Mapping | undefined {
    for (const model of this.#models) {
      const mapping = model.byClass.get(classOf(entity));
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
