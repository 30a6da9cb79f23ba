import { isDeepStrictEqual } from "node:util";
import type { IConnection } from "../../databases/connection.ts";
import { CommitUnknownException } from "../../databases/database_exception.ts";
import { causesOf } from "../../databases/find_cause.ts";
import { type EntityId, isId } from "../entity.ts";
import { EntityIds } from "../ids/entity_ids.ts";
import { IdAccessorRegistry } from "../ids/id_accessor_registry.ts";
import { folded } from "../ids/id_spelling.ts";
import { EntityNotFoundException, OrmException } from "../orm_exception.ts";
import type { ICacheStore } from "./cache_store.ts";
import { evict, readFresh } from "./evictions.ts";
import { parse, record, replay } from "./recording.ts";
import { canBatch, type IDataMapper } from "../data_mapper.ts";
import type { SqlDataMapper } from "../data_mappers/sql_data_mapper.ts";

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

/** The cache of a `CachedSqlDataMapper`, as a mapper of its own. */
export interface ICacheDataMapper<T extends object> extends IDataMapper<T> {
  /** Removes every entry. */
  flush(): Promise<void>;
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
  readonly #allKey: string;
  readonly #lifetime: number;
  readonly #ids: EntityIds;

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
    // The "#" keeps the keys of "app" apart from those of "app:posts".
    this.#prefix = `${prefix}#`;
    this.#allKey = `${this.#prefix}all`;
    this.#lifetime = lifetime;
    this.#ids = new EntityIds(idAccessorRegistry, () => this.entityMapping);
  }

  /** The cache alone: its reads never ask the database, and its writes only remove entries. */
  getCacheDataMapper(): ICacheDataMapper<T> {
    const remove = (entity: T) => this.#write([entity], () => {});
    return {
      add: remove,
      update: remove,
      delete: remove,
      flush: () => this.flush(),
      getAll: async () => await this.#peek(this.#allKey, "", () => this.#sql.getAll()) ?? [],
      getById: async (id) =>
        await this.#peek(this.#keyFor(id), `${id}`, () => this.#sql.getById(id)) ?? null,
    };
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

  /** @internal */
  get entityMapping(): IDataMapper<T>["entityMapping"] {
    return this.#sql.entityMapping;
  }

  /** @internal */
  wasLocked(entity: T): boolean {
    return this.#sql.wasLocked(entity);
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
    return this.#read(this.#allKey, "", () => this.#sql.getAll(), () => true);
  }

  /** Loads one entity, or gives `null`. */
  getById(id: EntityId): Promise<T | null> {
    // A row that was found by another spelling of its id might not be evicted by a write.
    const isItsKey = (entity: T | null) => !!entity && String(this.#idOf(entity)) === String(id);
    return this.#read(this.#keyFor(id), `${id}`, () => this.#sql.getById(id), isItsKey);
  }

  /** Reloads one entity's entry, after its row was changed by other means. A missing row has none. */
  async refreshEntity(id: EntityId): Promise<void> {
    await this.#evict([id]);
    await this.getById(id).catch((error) => {
      if (!(error instanceof EntityNotFoundException)) throw error;
    });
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
    const leftOver = new Set(await this.#cache.keys(`${this.#prefix}id:`));
    for (const entity of (await record(sql, "", () => sql.getAll())).result) {
      const id = this.#idOf(entity);
      leftOver.delete(this.#keyFor(id));
      const cached = parse(await this.#cache.get(this.#keyFor(id)));
      const stored = cached && parse((await record(sql, `${id}`, () => sql.getById(id))).text);
      if (cached?.id !== `${id}`) unsynced.missing.push(entity);
      else if (!isDeepStrictEqual(cached, stored)) unsynced.differing.push(entity);
    }
    for (const key of leftOver) {
      const cached = parse(await this.#cache.get(key));
      const entity = cached && await replay(sql, () => sql.getById(cached.id), cached);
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
    id: string,
    find: () => Promise<Result>,
    mayCache: (result: Result) => boolean,
  ): Promise<Result> {
    if (this.getWriteConnection().inTransaction()) return await find();
    const entry = await readFresh(this.#cache, key);
    const cached = await this.#fromEntry(entry, id, find);
    if (cached) return cached;
    const claim = entry?.startsWith(CLAIM) ? entry : CLAIM + crypto.randomUUID();
    const holds = claim === entry || await this.#cache.swap(key, entry, claim, 60);
    const { result, text } = await record(this.#sql, id, find);
    if (holds && text && mayCache(result)) await this.#cache.swap(key, claim, text, this.#lifetime);
    return result;
  }

  async #peek<Result>(key: string, id: string, find: () => Promise<Result>) {
    return await this.#fromEntry(await readFresh(this.#cache, key), id, find);
  }

  async #fromEntry<Result>(entry: string | null, id: string, find: () => Promise<Result>) {
    const recording = entry === null ? undefined : parse(entry);
    return recording?.id === id ? await replay(this.#sql, find, recording) : undefined;
  }

  async #write<Result>(entities: readonly T[], write: () => Result): Promise<Awaited<Result>> {
    const ids = entities.map((entity) => this.#idOf(entity)).filter(isId);
    const result = await Promise.try(write).catch(async (error) => {
      const mayBeSaved = causesOf(error).some((cause) => cause instanceof CommitUnknownException);
      if (mayBeSaved) await this.#evict(ids, "unknown").catch(() => {});
      throw error;
    });
    await this.#evict(ids);
    return result;
  }

  #evict(ids: EntityId[], state?: "unknown"): Promise<void> {
    const keys = new Set([this.#allKey, ...ids.map((id) => this.#keyFor(id))]);
    return evict(this.getWriteConnection(), this.#cache, [...keys], state);
  }

  #idOf(entity: T): EntityId {
    return this.#ids.getEntityId(entity)!;
  }

  /** Spellings share a key, since a write to "007" or "KIM" may be one to the row of 7 or "kim". */
  #keyFor(id: EntityId): string {
    return `${this.#prefix}id:${folded(id)}`;
  }
}
