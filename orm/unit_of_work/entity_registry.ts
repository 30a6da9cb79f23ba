import type { IConnection } from "../../databases/connection.ts";
import { type Token, token } from "../../ioc/token.ts";
import { ChangeTracker, type IChangeTracker } from "../change_tracking/change_tracker.ts";
import { ClassMap } from "../class_map.ts";
import type { IDataMapper } from "../data_mapper.ts";
import {
  classOf,
  type EntityClass,
  type EntityId,
  idKey,
  isEmptyId,
  type MaybeId,
} from "../entity.ts";
import { EntityIds } from "../ids/entity_ids.ts";
import type { IIdAccessorRegistry } from "../ids/id_accessor_registry.ts";
import { OrmException } from "../orm_exception.ts";
import { CommitLock } from "./commit_lock.ts";
import { EntityRecord, type RecordsById } from "./entity_record.ts";
import { Origin } from "./origin.ts";
import { type EntityState, EntityStates } from "./entity_states.ts";

const hashIds = new WeakMap<object, string>();

/** Knows the entities of a unit of work, and the state of each. */
export interface IEntityRegistry {
  /**
   * Starts to watch a stored entity and gives it back. If its row already has an instance, gives
   * that one instead, with its unsaved edits.
   */
  registerEntity<T extends object>(entity: T): T;
  /** Forgets an entity, its changes and its aggregate callbacks. */
  deregisterEntity(entity: object): void;
  /** Whether this instance is stored and watched. */
  isRegistered(entity: object): boolean;
  /** The instance for an id, or `null`. `7`, `7n` and `"7"` are one id. */
  getEntity<T extends object>(type: EntityClass<T>, id: EntityId): T | null;
  /** Every registered entity. */
  getEntities(): object[];
  /** Where an entity stands. */
  getEntityState(entity: object): EntityState;
  /** Sets the state that is reported for an entity. It schedules nothing. */
  setState(entity: object, state: EntityState): void;
  /** Runs a callback just before the child is inserted or updated, when the root has its id. */
  registerAggregateRootCallback<Root extends object, Child extends object>(
    root: Root,
    child: Child,
    callback: (root: Root, child: Child) => void,
  ): void;
  /** Runs a child's callbacks, in the order they were registered. */
  runAggregateRootCallbacks(child: object): void;
  /** Forgets every aggregate callback. */
  clearAggregateRoots(): void;
  /** Forgets every entity, state and callback. */
  clear(): void;
  /** The name of an entity's class. */
  getClassName(entity: object): string;
  /** A string that no other object has. */
  getObjectHashId(entity: object): string;
}

/** The container's key for the registry of a scope's unit of work. */
export const IEntityRegistry: Token<IEntityRegistry> = token("IEntityRegistry");

/** The entities of one unit of work: one instance for one row, and the state of each. */
export class EntityRegistry implements IEntityRegistry {
  /** @internal */
  readonly ids: EntityIds;
  /** @internal */
  readonly tracker: ChangeTracker;
  /** @internal Knows the transaction that holds uncommitted writes of these entities. */
  readonly lock: CommitLock = new CommitLock();
  /** @internal The unit of work's. */
  connection: IConnection | undefined;
  #records?: Map<object, EntityRecord>;
  /** Records that were just loaded. They join the others on demand, which a mere read never makes. */
  #loaded: EntityRecord[] = [];
  /** Detached and deleted entities, which must not be kept alive. */
  #former?: WeakMap<object, EntityRecord>;
  /** With the class that each was registered for, whose subclasses share its ids. */
  readonly #mappers = new ClassMap<{ type: EntityClass; mapper: IDataMapper<object> }>();
  readonly #byClass = new Map<EntityClass, RecordsById>();

  /** Takes the same accessors and tracker as the unit of work. */
  constructor(idAccessorRegistry: IIdAccessorRegistry, changeTracker: IChangeTracker) {
    if (!(changeTracker instanceof ChangeTracker)) {
      throw new OrmException(
        "Cannot use another class in place of ChangeTracker: extend it instead",
      );
    }
    this.ids = new EntityIds(idAccessorRegistry, (entity) => this.mapperOf(entity)?.entityMapping);
    this.tracker = changeTracker;
    changeTracker.serve(this);
  }

  /**
   * Starts to watch a stored entity and gives it back. If its row already has an instance, gives
   * that one instead, with its unsaved edits.
   */
  registerEntity<T extends object>(entity: T): T {
    const found = this.find(entity);
    if (found?.isStored) return entity;
    const id = this.ids.getEntityId(entity);
    const known = this.recordFor(classOf(entity), id);
    if (known) return known.entity as T;
    return this.registerLoaded(entity, id, found);
  }

  /** Forgets an entity, its changes and its aggregate callbacks. */
  deregisterEntity(entity: object): void {
    const record = this.find(entity);
    if (!record) return;
    const { state } = record;
    const wasManaged = state === EntityStates.QUEUED || state === EntityStates.REGISTERED;
    if (record.isStored) Origin.set(entity, null);
    record.vacate();
    record.wanted = undefined;
    this.release(record, wasManaged ? EntityStates.UNREGISTERED : state);
  }

  /** Whether this instance is stored and watched. */
  isRegistered(entity: object): boolean {
    return this.getEntityState(entity) === EntityStates.REGISTERED;
  }

  /** The instance for an id, or `null`. `7`, `7n` and `"7"` are one id. */
  getEntity<T extends object>(type: EntityClass<T>, id: EntityId): T | null {
    const record = this.recordFor(type, id);
    return record?.isStored && record.entity instanceof type ? record.entity : null;
  }

  /** Every registered entity. */
  getEntities(): object[] {
    return this.records.values().filter((it) => it.isStored).map((it) => it.entity).toArray();
  }

  /** Where an entity stands. */
  getEntityState(entity: object): EntityState {
    return this.find(entity)?.state ?? EntityStates.NEVER_REGISTERED;
  }

  /** Sets the state that is reported for an entity. It schedules nothing. */
  setState(entity: object, state: EntityState): void {
    this.mark(this.recordOf(entity), state);
  }

  /** Runs a callback just before the child is inserted or updated, when the root has its id. */
  registerAggregateRootCallback<Root extends object, Child extends object>(
    root: Root,
    child: Child,
    callback: (root: Root, child: Child) => void,
  ): void {
    const record = this.recordOf(child);
    record.roots = [...record.roots ?? [], { root, callback }];
    this.mark(record, record.state);
  }

  /** Runs a child's callbacks, in the order they were registered. */
  runAggregateRootCallbacks(child: object): void {
    for (const { root, callback } of this.find(child)?.roots ?? []) callback(root, child);
  }

  /** Forgets every aggregate callback. */
  clearAggregateRoots(): void {
    for (const record of this.records.values()) record.roots = undefined;
  }

  /** Forgets every entity, state and callback. */
  clear(): void {
    this.records.clear();
    this.#former = undefined;
    for (const siblings of this.#byClass.values()) siblings.clear();
  }

  /** The name of an entity's class. */
  getClassName(entity: object): string {
    return classOf(entity).name;
  }

  /** A string that no other object has. */
  getObjectHashId(entity: object): string {
    return hashIds.getOrInsertComputed(entity, () => crypto.randomUUID());
  }

  /** @internal The records that a commit may need, oldest first. */
  get records(): Map<object, EntityRecord> {
    const records = this.#records ??= new Map();
    if (this.#loaded.length === 0) return records;
    for (const record of this.#loaded) records.set(record.entity, record);
    this.#loaded = [];
    return records;
  }

  /** @internal */
  setMapper(type: EntityClass, mapper: IDataMapper<object>): void {
    const known = this.#mappers.get(type);
    if (known?.type === type && known.mapper === mapper) return;
    const was = known?.type === type && known.mapper.entityMapping?.table;
    const now = mapper.entityMapping?.table;
    if (was && now && was !== now) {
      throw new OrmException(
        `Cannot map ${type.name} to both "${was}" and "${now}": give each table a class of its own`,
      );
    }
    this.#mappers.set(type, { type, mapper });
  }

  /** @internal */
  mapperOf(entity: object): IDataMapper<object> | undefined {
    return this.#mappers.get(classOf(entity))?.mapper;
  }

  /** @internal */
  find(entity: object): EntityRecord | undefined {
    return this.records.get(entity) ?? this.#former?.get(entity);
  }

  /** @internal Makes the record if there is none. */
  recordOf(entity: object): EntityRecord {
    return this.find(entity) ?? this.records.getOrInsert(entity, new EntityRecord(entity));
  }

  /** @internal Until COMMIT, callers outside the transaction still find a deleted entity. */
  recordFor(type: EntityClass, id: MaybeId): EntityRecord | undefined {
    const record = isEmptyId(id) ? undefined : this.#siblingsOf(type).get(idKey(id));
    const isGone = record?.isDeleted && this.lock.isOwnedBy(this.connection?.currentTransaction());
    return isGone ? undefined : record;
  }

  /** @internal Whether there are uncommitted writes that the caller cannot see. */
  hasUnseenWrites(): boolean {
    return !this.lock.isFreeFor(this.connection?.currentTransaction());
  }

  /** @internal Runs if the caller's transaction fails and is about to be tried again. */
  onRetry(callback: () => void): void {
    this.connection?.currentTransaction()?.beforeRetry?.push(callback);
  }

  /** @internal Watches an entity for an id that has none. Without `known`, it must have no record. */
  registerLoaded<T extends object>(entity: T, id: MaybeId, known?: EntityRecord): T {
    const record = known ?? new EntityRecord(entity);
    this.resnapshot(record);
    this.#store(record, id);
    if (known) this.mark(record, EntityStates.REGISTERED);
    else this.#loaded.push(record);
    // The next attempt must read the row again, and make its edits on that.
    this.onRetry(() => record.isStored && this.deregisterEntity(entity));
    return entity;
  }

  /** @internal Takes the entity's present state for the stored one. */
  resnapshot(record: EntityRecord): void {
    record.snapshot = this.tracker.snapshotOf(record.entity, this.mapperOf(record.entity));
  }

  /** @internal Makes a record the one for a stored row. */
  markStored(record: EntityRecord, id: MaybeId): void {
    this.#store(record, id);
    this.mark(record, EntityStates.REGISTERED);
  }

  /** @internal Stops watching an entity whose row was deleted. */
  markDeleted(record: EntityRecord): void {
    record.isDeleted = true;
    Origin.set(record.entity, undefined);
    this.release(record, EntityStates.DEQUEUED);
  }

  /** @internal Stops watching an entity. Its id stays taken until `vacate` is called. */
  release(record: EntityRecord, state: EntityState): void {
    record.siblings = undefined;
    record.key = undefined;
    record.snapshot = undefined;
    record.roots = undefined;
    this.mark(record, state);
  }

  /** @internal Sets the state. The reference is strong while a commit may need it, else weak. */
  mark(record: EntityRecord, state: EntityState): void {
    const { entity } = record;
    record.state = state;
    if (record.isStored || state === EntityStates.QUEUED || record.roots) {
      this.records.set(entity, record);
    } else if (this.records.delete(entity)) (this.#former ??= new WeakMap()).set(entity, record);
  }

  #store(record: EntityRecord, id: MaybeId): void {
    record.state = EntityStates.REGISTERED;
    record.siblings = this.#siblingsOf(classOf(record.entity));
    record.key = isEmptyId(id) ? undefined : idKey(id);
    record.isDeleted = false;
    if (record.key !== undefined) record.siblings.set(record.key, record);
    Origin.set(record.entity, this.connection ?? null);
  }

  #siblingsOf(type: EntityClass): RecordsById {
    const root = this.#mappers.get(type)?.type ?? type;
    return this.#byClass.get(root) ?? this.#byClass.getOrInsert(root, new Map());
  }
}
