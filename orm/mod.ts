/**
 * A unit of work, repositories and data mappers for plain classes.
 *
 * @module
 */
export type { IDataMapper } from "./data_mappers/data_mapper.ts";
export { TableDataMapper, type TableMapping } from "./data_mappers/table_data_mapper.ts";
export type { EntityClass, EntityId, IEntity } from "./entity.ts";
export { EntityRegistry } from "./entity_registry.ts";
export { OrmException } from "./orm_exception.ts";
export { Repository } from "./repository.ts";
export { createUnitOfWork, UnitOfWork } from "./unit_of_work.ts";
