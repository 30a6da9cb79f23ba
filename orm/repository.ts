import type { IDataMapper } from "./data_mappers/data_mapper.ts";
import type { EntityClass, EntityId } from "./entity.ts";
import { OrmException } from "./orm_exception.ts";
import type { UnitOfWork } from "./unit_of_work.ts";

/** A collection of entities. Its writes wait for the unit of work's commit. */
export class Repository<T extends object, TMapper extends IDataMapper<T> = IDataMapper<T>> {
  /** Registers the mapper with the unit of work. */
  constructor(
    protected readonly type: EntityClass<T>,
    protected readonly dataMapper: TMapper,
    protected readonly unitOfWork: UnitOfWork,
  ) {
    unitOfWork.registerDataMapper(type, dataMapper);
  }

  /** Schedules an insert. */
  add(entity: T): void {
    this.unitOfWork.scheduleForInsertion(entity);
  }

  /** Schedules a delete. */
  delete(entity: T): void {
    this.unitOfWork.scheduleForDeletion(entity);
  }

  /** Every stored entity. */
  async getAll(): Promise<T[]> {
    return (await this.dataMapper.getAll()).map((entity) => this.unitOfWork.track(entity));
  }

  /** The entity with an id, or `null`. The registry is asked before the database. */
  async findById(id: EntityId): Promise<T | null> {
    const entity = this.unitOfWork.getEntityRegistry().getEntity(this.type, id) ??
      await this.dataMapper.getById(id);
    return entity && this.unitOfWork.track(entity);
  }

  /** The entity with an id; throws when there is none. */
  async getById(id: EntityId): Promise<T> {
    const entity = await this.findById(id);
    if (entity) return entity;
    throw new OrmException(`Cannot find ${this.type.name} with id "${id}"`);
  }
}
