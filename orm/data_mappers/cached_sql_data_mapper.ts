import { isDeepStrictEqual } from "node:util";
import type { IConnection } from "../../databases/connection.ts";
import { type EntityId, isId } from "../entity.ts";
import { IdAccessorRegistry } from "../ids/id_accessor_registry.ts";
import { OrmException } from "../orm_exception.ts";
import type { ICacheStore } from "./caching/cache_store.ts";
import { parse, record, replay } from "./caching/recording.ts";
import { canBatch, type IDataMapper } from "./data_mapper.ts";
import type { SqlDataMapper } from "./sql_data_mapper.ts";
import { canonical } from "./table/id_spelling.ts";

/** How a mapper uses its cache. */
export interface CacheOptions {
  /** Starts every key. It must differ for each table and database that share a store. */
  prefix: string;
  /** The seconds an entry lasts, which bounds how long a write by other means goes unseen: 3600. */
  lifetime?: number;
  /** For classes that have neither `getId()` nor `id`. */
  idAccessorRegistry?: IdAccessorRegistry;
}

/** How a cache differs from its database. */
export interface UnsyncedEntities<T> {
  /** Stored, and not cached. */
  missing: T[];
  /** Cached with other values. These are the stored ones. */
  differing: T[];
  /** Cached, and no longer stored. */
  additional: T[];
}

/** Marks a key as being filled. It is not Base64, so it reads as a miss. */
const CLAIM = "?";

/**
 * Answers `getById` and `getAll` from a cache. A write removes its entries after the outermost
 * COMMIT. A transaction neither reads nor fills the cache, so no uncommitted row gets in.
 */
export class CachedSqlDataMapper<
  T extends object,
  Sql extends SqlDataMapper<T> = SqlDataMapper<T>,
> implements IDataMapper<T> {
  readonly #cache: ICacheStore;
  readonly #sql: Sql & IDataMapper<T>;
  readonly #toRow: IDataMapper<T>["toRow"];
  readonly #prefix: string;
  readonly #lifetime: number;
  readonly #ids: IdAccessorRegistry;

  /** Takes the store, and the mapper whose `read` it stands in front of. */
  constructor(cache: ICacheStore, sqlDataMapper: Sql & SqlDataMapper<T>, options: CacheOptions) {
    const { prefix, lifetime = 3600, idAccessorRegistry = new IdAccessorRegistry() } = options;
    if (!prefix) throw new OrmException("Cannot cache without a prefix for the keys");
    if (!(lifetime > 0 && Number.isFinite(lifetime))) {
      throw new OrmException(`Cannot cache for "${lifetime}" seconds: give a positive number`);
    }
    this.#cache = cache;
    this.#sql = sqlDataMapper;
    this.#toRow = this.#sql.toRow?.bind(sqlDataMapper);
    // The mark keeps the keys of "app" apart from those of "app:posts".
    this.#prefix = `${prefix}#`;
    this.#lifetime = lifetime;
    this.#ids = idAccessorRegistry;
  }

  /** The mapper behind the cache, for its other finders. */
  getSqlDataMapper(): Sql {
    return this.#sql;
  }

  /** The database that this mapper writes to. */
  getWriteConnection(): IConnection {
    return this.#sql.getWriteConnection();
  }

  /** Stores a new entity. */
  add(entity: T): Promise<unknown> {
    return this.#write([entity], () => this.#sql.add(entity));
  }

  /** Stores an entity's changes. */
  update(entity: T): Promise<unknown> {
    return this.#write([entity], () => this.#sql.update(entity));
  }

  /** Removes an entity. */
  delete(entity: T): Promise<unknown> {
    return this.#write([entity], () => this.#sql.delete(entity));
  }

  /** The SQL mapper's `toRow`, if it has one. */
  get toRow(): IDataMapper<T>["toRow"] {
    return this.#toRow;
  }

  /** The SQL mapper's `managedColumns`, if it has any. */
  get managedColumns(): IDataMapper<T>["managedColumns"] {
    return this.#sql.managedColumns;
  }

  /** The SQL mapper's `getByIds`, if it has one. One statement beats many trips to a cache. */
  get getByIds(): IDataMapper<T>["getByIds"] {
    return this.#sql.getByIds?.bind(this.#sql);
  }

  /** Stores new entities together, if the SQL mapper can. */
  get addMany(): IDataMapper<T>["addMany"] {
    if (!canBatch(this.#sql, "add")) return undefined;
    return (entities) => this.#write(entities, () => this.#sql.addMany!(entities));
  }

  /** Stores changes together, if the SQL mapper can. */
  get updateMany(): IDataMapper<T>["updateMany"] {
    if (!canBatch(this.#sql, "update")) return undefined;
    return (entities, rows) => this.#write(entities, () => this.#sql.updateMany!(entities, rows));
  }

  /** Removes entities together, if the SQL mapper can. */
  get deleteMany(): IDataMapper<T>["deleteMany"] {
    if (!canBatch(this.#sql, "delete")) return undefined;
    return (entities) => this.#write(entities, () => this.#sql.deleteMany!(entities));
  }

  /** Loads every entity. Any write removes this entry. */
  getAll(): Promise<T[]> {
    return this.#read(`${this.#prefix}all`, () => this.#sql.getAll(), () => true);
  }

  /** Loads one entity, or gives `null`. */
  getById(id: EntityId): Promise<T | null> {
    // An entry under another spelling, such as "007", would outlive the write to "7".
    const isItsKey = (entity: T | null) => !!entity && String(this.#idOf(entity)) === String(id);
    return this.#read(this.#keyFor(id), () => this.#sql.getById(id), isItsKey);
  }

  /** Reloads one entity's entry, after its row was changed by other means. */
  async refreshEntity(id: EntityId): Promise<void> {
    await this.#evict([id]);
    await this.getById(id);
  }

  /** Empties the cache and fills it with every entity. Gives what was out of step. */
  async refreshCache(): Promise<UnsyncedEntities<T>> {
    const unsynced = await this.getUnsyncedEntities();
    await this.flush();
    for (const entity of await this.getAll()) await this.getById(this.#idOf(entity));
    return unsynced;
  }

  /** Compares each entity's entry with the database. It reads every row singly: not for requests. */
  async getUnsyncedEntities(): Promise<UnsyncedEntities<T>> {
    const sql = this.#sql;
    const unsynced: UnsyncedEntities<T> = { missing: [], differing: [], additional: [] };
    const leftOver = new Set(await this.#cache.keys(this.#keyFor("")));
    for (const entity of (await record(sql, () => sql.getAll())).result) {
      const id = this.#idOf(entity);
      leftOver.delete(this.#keyFor(id));
      const cached = parse(await this.#cache.get(this.#keyFor(id)));
      const stored = cached && parse((await record(sql, () => sql.getById(id))).text);
      if (!cached) unsynced.missing.push(entity);
      else if (!isDeepStrictEqual(cached, stored)) unsynced.differing.push(entity);
    }
    for (const key of leftOver) {
      const cached = parse(await this.#cache.get(key));
      const id = key.slice(this.#keyFor("").length);
      const entity = cached && await replay(sql, () => sql.getById(id), cached);
      if (entity) unsynced.additional.push(entity);
    }
    return unsynced;
  }

  /** Removes this mapper's entries, and no others. */
  async flush(): Promise<void> {
    await this.#cache.delete(await this.#cache.keys(this.#prefix));
  }

  /**
   * A miss claims its key before it asks the database, and fills only a key that it still holds. A
   * commit in between removes the claim, so a row read before that commit is never cached after it.
   */
  async #read<Result>(
    key: string,
    find: () => Promise<Result>,
    mayCache: (result: Result) => boolean,
  ): Promise<Result> {
    if (this.getWriteConnection().inTransaction()) return await find();
    const entry = await this.#cache.get(key);
    const cached = parse(entry);
    if (cached) return await replay(this.#sql, find, cached);
    const claim = entry?.startsWith(CLAIM) ? entry : CLAIM + crypto.randomUUID();
    const holds = claim === entry || await this.#cache.swap(key, entry, claim, 60);
    const { result, text } = await record(this.#sql, find);
    if (holds && text && mayCache(result)) await this.#cache.swap(key, claim, text, this.#lifetime);
    return result;
  }

  async #write<Result>(entities: readonly T[], write: () => Result): Promise<Awaited<Result>> {
    const ids = entities.map((entity) => this.#idOf(entity)).filter(isId);
    const result = await write();
    await this.#evict(ids);
    return result;
  }

  async #evict(ids: EntityId[]): Promise<void> {
    // A write to "007" is one to the row that is cached as "7".
    const spellings = new Set(ids.flatMap((id) => [String(id), canonical(id)]));
    const keys = [`${this.#prefix}all`, ...spellings.values().map((id) => this.#keyFor(id))];
    const db = this.getWriteConnection();
    if (db.inTransaction()) db.afterCommit(() => this.#cache.delete(keys));
    else await this.#cache.delete(keys);
  }

  #idOf(entity: T): EntityId {
    return this.#ids.getEntityId(entity)!;
  }

  #keyFor(id: EntityId): string {
    return `${this.#prefix}id:${id}`;
  }
}
