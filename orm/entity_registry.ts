import { type Token, token } from "../ioc/token.ts";
import { ChangeTracker, type IChangeTracker } from "./change_tracking/change_tracker.ts";
import type { Tracking } from "./change_tracking/tracking.ts";
import { classOf, type EntityClass, type EntityId } from "./entity.ts";
import { type EntityState, EntityStates } from "./entity_states.ts";
import { type AggregateLink, EntityRecord, IdentityMap } from "./identity_map.ts";
import type { IIdAccessorRegistry } from "./ids/id_accessor_registry.ts";
import { EntityIds } from "./ids/entity_ids.ts";
import { assertExtends, INTERNALS } from "./internals.ts";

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
  readonly #identities = new IdentityMap();
  readonly #tracking: Tracking;
  readonly #ids: EntityIds;

  /** Takes the same accessors and tracker as the unit of work. */
  constructor(idAccessorRegistry: IIdAccessorRegistry, changeTracker: IChangeTracker) {
    assertExtends(changeTracker, ChangeTracker);
    this.#ids = new EntityIds(idAccessorRegistry, (entity) => this.#tracking.keyOf(entity));
    this.#tracking = changeTracker[INTERNALS];
    this.#tracking.serve(this.#identities);
  }

  /** @internal */
  get [INTERNALS](): { identities: IdentityMap; tracking: Tracking } {
    return { identities: this.#identities, tracking: this.#tracking };
  }

  /**
   * Starts to watch a stored entity and gives it back. If its row already has an instance, gives
   * that one instead, with its unsaved edits.
   */
  registerEntity<T extends object>(entity: T): T {
    const identities = this.#identities;
    const found = identities.find(entity);
    if (found?.isStored) return entity;
    const id = this.#ids.getEntityId(entity);
    const known = identities.occupant(classOf(entity), id);
    if (known) return known.entity as T;
    const snapshot = this.#tracking.snapshotOf(entity);
    const record = found ?? new EntityRecord(entity);
    record.snapshot = snapshot;
    identities.occupy(record, id);
    return entity;
  }

  /** Forgets an entity, its changes and its aggregate callbacks. */
  deregisterEntity(entity: object): void {
    const record = this.#identities.find(entity);
    if (!record) return;
    const { state } = record;
    const wasManaged = state === EntityStates.QUEUED || state === EntityStates.REGISTERED;
    record.vacate();
    this.#identities.release(record, wasManaged ? EntityStates.UNREGISTERED : state);
  }

  /** Whether this instance is stored and watched. */
  isRegistered(entity: object): boolean {
    return this.getEntityState(entity) === EntityStates.REGISTERED;
  }

  /** The instance for an id, or `null`. `7`, `7n` and `"7"` are one id. */
  getEntity<T extends object>(type: EntityClass<T>, id: EntityId): T | null {
    const record = this.#identities.occupant(type, id);
    return record?.isStored && record.entity instanceof type ? record.entity : null;
  }

  /** Every registered entity. */
  getEntities(): object[] {
    const stored = this.#identities.current.values().filter((record) => record.isStored);
    return stored.map((record) => record.entity).toArray();
  }

  /** Where an entity stands. */
  getEntityState(entity: object): EntityState {
    return this.#identities.find(entity)?.state ?? EntityStates.NEVER_REGISTERED;
  }

  /** Sets the state that is reported for an entity. It schedules nothing. */
  setState(entity: object, state: EntityState): void {
    this.#identities.setState(this.#identities.recordOf(entity), state);
  }

  /** Runs a callback just before the child is inserted or updated, when the root has its id. */
  registerAggregateRootCallback<Root extends object, Child extends object>(
    root: Root,
    child: Child,
    callback: (root: Root, child: Child) => void,
  ): void {
    const link: AggregateLink = { root, callback };
    const record = this.#identities.recordOf(child);
    record.links = [...record.links ?? [], link];
    this.#identities.setState(record, record.state);
  }

  /** Runs a child's callbacks, in the order they were registered. */
  runAggregateRootCallbacks(child: object): void {
    const links = this.#identities.find(child)?.links ?? [];
    for (const { root, callback } of links) callback(root, child);
  }

  /** Forgets every aggregate callback. */
  clearAggregateRoots(): void {
    for (const record of this.#identities.current.values()) record.links = undefined;
  }

  /** Forgets every entity, state and callback. */
  clear(): void {
    this.#identities.clear();
  }

  /** The name of an entity's class. */
  getClassName(entity: object): string {
    return classOf(entity).name;
  }

  /** A string that no other object has. */
  getObjectHashId(entity: object): string {
    return hashIds.getOrInsertComputed(entity, () => crypto.randomUUID());
  }
}
