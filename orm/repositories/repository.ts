import { type Token, token } from "../../ioc/token.ts";
import { adoptLocked } from "../unit_of_work/adopt_locked.ts";
import type { IDataMapper } from "../data_mapper.ts";
import { describe, type EntityClass, type EntityId, idKey, isId } from "../entity.ts";
import { trackEach } from "../unit_of_work/track_each.ts";
import { EntityNotFoundException, OrmException } from "../orm_exception.ts";
import type { IUnitOfWork, UnitOfWork } from "../unit_of_work/unit_of_work.ts";

/** The parameters of a mapper's method, or `never` if it has no such method. */
export type MapperArguments<Mapper, Name> = Name extends keyof Mapper
  ? Mapper[Name] extends (...args: infer Arguments) => unknown ? Arguments : never
  : never;

/** What a mapper's method gives, once awaited. */
export type MapperResult<Mapper, Name extends keyof Mapper> = Mapper[Name] extends
  (...args: never) => infer Result ? Awaited<Result> : never;

/** The names of a mapper's methods that give an entity, a list of them, or `null`. */
export type FinderName<Mapper, T> = {
  [Name in keyof Mapper]-?: [MapperResult<Mapper, Name>] extends [never] ? never
    : MapperResult<Mapper, Name> extends T | readonly T[] | null | undefined ? Name
    : never;
}[keyof Mapper];

/** A collection of entities of one class. */
export interface IRepository<T extends object = object> {
  /** Schedules an insert. */
  add(entity: T): void;
  /** Schedules a delete. */
  delete(entity: T): void;
  /** Every stored entity. */
  getAll(): Promise<T[]>;
  /** The entity with an id; throws an `EntityNotFoundException` when there is none. */
  getById(id: EntityId): Promise<T>;
}

/** The container's key for a repository. Bind it for the class that needs it, with `for`. */
export const IRepository: Token<IRepository> = token("IRepository");

/**
 * A collection of entities. Every entity it gives is the one instance for its row and is watched
 * for changes. Its writes wait for the unit of work's commit.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { connect } from "@opulent/framework/databases";
 * import { createUnitOfWork, Repository, TableDataMapper } from "@opulent/framework/orm";
 *
 * class Tag {
 *   constructor(public id: number | null, public name: string) {}
 * }
 *
 * await using db = await connect("sqlite::memory:");
 * await db.execute("CREATE TABLE tags (id integer PRIMARY KEY, name text UNIQUE)");
 * const mapper = new TableDataMapper(db, { table: "tags", entity: Tag, columns: ["id", "name"] });
 * const unitOfWork = createUnitOfWork(db);
 * const tags = new Repository(Tag, mapper, unitOfWork);
 *
 * const tag = new Tag(null, "deno");
 * tags.add(tag);
 * await unitOfWork.commit();
 * assert.equal(await tags.findOneBy({ name: "deno" }), tag);
 * assert.equal(await tags.findById(2), null);
 * ```
 */
export class Repository<T extends object, Mapper extends IDataMapper<T> = IDataMapper<T>>
  implements IRepository<T> {
  /** The class of the entities. */
  protected readonly entityClass: EntityClass<T>;
  /** The mapper. What it loads directly is not tracked: use `getFromDataMapper`. */
  protected readonly dataMapper: Mapper;
  /** The unit of work. */
  protected readonly unitOfWork: UnitOfWork;

  /** Registers the mapper with the unit of work. */
  constructor(entityClass: EntityClass<T>, dataMapper: Mapper, unitOfWork: IUnitOfWork) {
    unitOfWork.registerDataMapper(entityClass, dataMapper);
    this.entityClass = entityClass;
    this.dataMapper = dataMapper;
    // Subclasses know the field by its class, which has no public member beyond the interface.
    this.unitOfWork = unitOfWork as UnitOfWork;
  }

  /** Schedules an insert. */
  add(entity: T): void {
    this.unitOfWork.scheduleForInsertion(this.#checked("add", entity));
  }

  /** Schedules a delete. */
  delete(entity: T): void {
    this.unitOfWork.scheduleForDeletion(this.#checked("delete", entity));
  }

  /** Every stored entity. */
  getAll(): Promise<T[]> {
    return this.#load("getAll", []);
  }

  /** The entity with an id; throws an `EntityNotFoundException` when there is none. */
  async getById(id: EntityId): Promise<T> {
    const entity = this.#known(id) ?? await this.findById(id);
    if (entity) return entity;
    throw new EntityNotFoundException(`Cannot find ${this.entityClass.name} with id "${id}"`);
  }

  /** The entity with an id, or `null`. The registry is asked before the mapper. */
  async findById(id: EntityId): Promise<T | null> {
    try {
      return this.#known(id) ?? await this.#load<T | null>("getById", [id]) ?? null;
    } catch (error) {
      if (error instanceof EntityNotFoundException) return null;
      throw error;
    }
  }

  /**
   * The entities with the ids, in that order and once each; an id that has none is left out. Those
   * not yet known are loaded together, if the mapper has `getByIds`.
   */
  async findByIds(ids: Iterable<EntityId>): Promise<T[]> {
    const wanted = [...ids];
    const unknown = wanted.filter((id) => !this.#known(id));
    const missing = [...new Map(unknown.map((id) => [idKey(id), id])).values()];
    const loaded: (T | null)[] = [];
    if (!this.dataMapper.getByIds) {
      for (const id of missing) loaded.push(await this.findById(id));
    }
    const together = this.dataMapper.getByIds && missing.length > 0
      ? await this.#load<T[]>("getByIds", [missing])
      : [];
    // A row whose id is spelled otherwise than it was asked for, such as "007", comes last.
    const found = [...wanted.map((id) => this.#known(id)), ...loaded, ...together];
    return [...new Set(found)].filter((entity) => entity !== null);
  }

  /** The entities whose columns have the given values. See `TableDataMapper.findBy`. */
  findBy(...args: MapperArguments<Mapper, "findBy">): Promise<T[]> {
    return this.#load("findBy", args);
  }

  /** The first entity whose columns have the given values, or `null`. */
  findOneBy(...args: MapperArguments<Mapper, "findOneBy">): Promise<T | null> {
    return this.#load("findOneBy", args);
  }

  /** The entities for the rows of a builder's query or of SQL. */
  findByQuery(...args: MapperArguments<Mapper, "findByQuery">): Promise<T[]> {
    return this.#load("findByQuery", args);
  }

  /** The entities of `findBy` one by one, in flat memory. An edit in the loop is saved. */
  stream(...args: MapperArguments<Mapper, "stream">): AsyncGenerator<T, void, undefined> {
    const entities = this.#call("stream", args) as AsyncIterable<T>;
    return trackEach(this.unitOfWork.getEntityRegistry(), entities);
  }

  /** How many stored entities have the given column values. */
  async count(...args: MapperArguments<Mapper, "count">): Promise<number> {
    return await this.#call("count", args) as number;
  }

  /** Calls one of the mapper's own finders and tracks what it gives. */
  protected getFromDataMapper<Name extends FinderName<Mapper, T>>(
    method: Name,
    ...[args]: [] extends MapperArguments<Mapper, Name> ? [args?: MapperArguments<Mapper, Name>]
      : [args: MapperArguments<Mapper, Name>]
  ): Promise<MapperResult<Mapper, Name>> {
    return this.#load(method as string, args ?? []);
  }

  #known(id: EntityId): T | null {
    // An empty string can come from a form, and matches no row.
    if (id === "" || isId(id)) {
      return this.unitOfWork.getEntityRegistry().getEntity(this.entityClass, id);
    }
    // NaN is what Number() makes of a bad id in a URL.
    throw new (typeof id === "number" ? EntityNotFoundException : OrmException)(
      `Cannot find ${this.entityClass.name} with id "${String(id)}": ` +
        "an id is a string, a finite number or a bigint",
    );
  }

  #call(method: string, args: readonly unknown[]): unknown {
    const finder = Reflect.get(this.dataMapper, method);
    if (typeof finder === "function") return finder.apply(this.dataMapper, args);
    throw new OrmException(`Cannot load ${this.entityClass.name}: its mapper has no ${method}()`);
  }

  async #load<Result>(method: string, args: readonly unknown[]): Promise<Result> {
    const found = await this.#call(method, args) as T | T[] | null | undefined;
    if (found === null || found === undefined) return found as Result;
    const registry = this.unitOfWork.getEntityRegistry();
    const track = (entity: T) => {
      const tracked = registry.registerEntity(this.#checked("load", entity));
      if (tracked !== entity && this.dataMapper.wasLocked?.(entity)) {
        adoptLocked(registry, tracked, entity);
      }
      return tracked;
    };
    return (Array.isArray(found) ? found.map(track) : track(found)) as Result;
  }

  #checked(action: string, entity: unknown): T {
    if (entity instanceof this.entityClass) return entity;
    const given = typeof entity === "object" && entity ? describe(entity) : `"${String(entity)}"`;
    throw new OrmException(`Cannot ${action} ${given}: it is not a ${this.entityClass.name}`);
  }
}
