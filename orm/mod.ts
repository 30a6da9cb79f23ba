/**
 * A unit of work, repositories and data mappers for plain classes.
 *
 * @module
 */
export { ChangeTracker, IChangeTracker } from "./change_tracking/change_tracker.ts";
export { type Comparator, ComparatorRegistry } from "./change_tracking/comparator_registry.ts";
export { createUnitOfWork, type OrmRegistries } from "./unit_of_work/create_unit_of_work.ts";
export {
  CachedSqlDataMapper,
  type CacheOptions,
  type ICacheDataMapper,
  type UnsyncedEntities,
} from "./caching/cached_sql_data_mapper.ts";
export { type ICacheStore, MemoryCacheStore } from "./caching/cache_store.ts";
export {
  type IRedisClient,
  type RedisCacheOptions,
  RedisCacheStore,
} from "./caching/redis_cache_store.ts";
export type { IDataMapper, InsertedRow } from "./data_mapper.ts";
export { SqlDataMapper } from "./data_mappers/sql_data_mapper.ts";
export type {
  Cell,
  ColumnMapping,
  ColumnType,
  FunctionMapping,
  TableMapping,
  TableSettings,
  UntypedRow,
} from "./data_mappers/table_mapping.ts";
export {
  type Criteria,
  type CriteriaForOne,
  type FindOptions,
  TableDataMapper,
} from "./data_mappers/table_data_mapper.ts";
export type { EntityClass, EntityId, IEntity } from "./entity.ts";
export { EntityRegistry, IEntityRegistry } from "./unit_of_work/entity_registry.ts";
export { type EntityState, EntityStates } from "./unit_of_work/entity_states.ts";
export { IdAccessorRegistry, IIdAccessorRegistry } from "./ids/id_accessor_registry.ts";
export {
  type IdContext,
  IdGeneratorRegistry,
  type IIdGenerator,
  IIdGeneratorRegistry,
} from "./ids/id_generator_registry.ts";
export {
  BigIntSequenceIdGenerator,
  IntSequenceIdGenerator,
  type SequenceIdGenerator,
} from "./ids/sequence_id_generator.ts";
export { UuidV4Generator, UuidV7Generator } from "./ids/uuid_generators.ts";
export { defineModel } from "./model/define_model.ts";
export type {
  Converter,
  EntityCache,
  EntityDefinition,
} from "./model/definition/entity_definition.ts";
export {
  belongsTo,
  type ChildOptions,
  hasMany,
  hasOne,
  type ListOptions,
  manyToMany,
  type RelationDefinition,
  type RelationKind,
  type RelationOptions,
} from "./model/definition/relations.ts";
export { InvalidCriteriaException } from "./invalid_criteria_exception.ts";
export type {
  Change,
  IModel,
  Loaded,
  MadeOnUnitOfWork,
  Model,
  ModelRepositories,
  OpenModel,
  OpenOptions,
  RepositoriesOf,
  RepositoryBase,
  RepositoryOf,
  Tenant,
  Where,
  WhereOne,
} from "./model/model.ts";
export { EVERY_TENANT } from "./model/storage/model_context.ts";
export type { ModelRepository, SortedOptions } from "./model/model_repository.ts";
export {
  and,
  type Assigned,
  type Combination,
  type Comparison,
  type Comparisons,
  type Condition,
  has,
  type InsideJson,
  is,
  type JsonScalar,
  not,
  type Operand,
  or,
  type Related,
  type TestOf,
  type TextOptions,
} from "./tables/operators.ts";
export type { OrderOptions, PageOptions, RangeOptions } from "./tables/order.ts";
export type {
  Asked,
  AskedForOne,
  CursorOptions,
  CursorPage,
  LoadedEntity,
  LockOptions,
  Page,
  PropertyCriteria,
  PropertyCriteriaForOne,
  RelationPath,
  TableCriteria,
} from "./model/types/reading.ts";
export type { ChangeIn, RowChange } from "./model/types/changes.ts";
export type { Found, LoadOptions, ReadOptions } from "./model/types/includes.ts";
export type { ModelShape, ShapeOf, TableShape } from "./model/types/shape.ts";
export { EntityNotFoundException, OrmException } from "./orm_exception.ts";
export {
  type FinderName,
  IRepository,
  type MapperArguments,
  type MapperResult,
  Repository,
} from "./repositories/repository.ts";
export { StaleEntityException } from "./stale_entity_exception.ts";
export { IUnitOfWork, UnitOfWork } from "./unit_of_work/unit_of_work.ts";
