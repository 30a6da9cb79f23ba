import type { ChangeTracker } from "./change_tracking/change_tracker.ts";
import { classOf, type EntityClass, type EntityId } from "./entity.ts";
import { type EntityState, EntityStates } from "./entity_states.ts";
import { IdentityMap } from "./identity_map.ts";
import type { IdAccessorRegistry } from "./ids/id_accessor_registry.ts";

/** A root, and what its child needs done before it is written. */
export interface AggregateLink {
  readonly root: object;
  callback(root: object, child: object): void;
}

const hashIds = new WeakMap<object, string>();

/** The entities of one unit of work: one instance for one row, and the state of each. */
export class EntityRegistry {
  /** @internal */
  readonly identities: IdentityMap = new IdentityMap();
  /** @internal The links of each child. A list is replaced, never edited. */
  readonly aggregates: Map<object, readonly AggregateLink[]> = new Map();
  /** @internal */
  readonly tracker: ChangeTracker;
  readonly #ids: IdAccessorRegistry;
  // Being in the identity map implies REGISTERED, so loading an entity costs no entry here.
  #states = new WeakMap<object, EntityState>();
  // Apart, because thousands of entries in a WeakMap slow every garbage collection.
  readonly #queued = new Set<object>();

  /** Takes the same accessors and tracker as the unit of work. */
  constructor(idAccessorRegistry: IdAccessorRegistry, changeTracker: ChangeTracker) {
    this.#ids = idAccessorRegistry;
    this.tracker = changeTracker;
  }

  /**
   * Starts to watch a stored entity and gives it back. If its row already has an instance, gives
   * that one instead, with its unsaved edits.
   */
  registerEntity<T extends object>(entity: T): T {
    const { identities } = this;
    if (identities.slots.has(entity)) return entity;
    const slot = identities.slotFor(classOf(entity), this.#ids.getEntityId(entity));
    const known = identities.occupant(slot);
    if (known) return known as T;
    this.tracker.startTracking(entity);
    identities.add(entity, slot);
    this.setState(entity, EntityStates.REGISTERED);
    return entity;
  }

  /** Forgets an entity, its changes and its aggregate callbacks. */
  deregisterEntity(entity: object): void {
    const state = this.getEntityState(entity);
    this.identities.remove(entity);
    this.aggregates.delete(entity);
    this.tracker.stopTracking(entity);
    if (state === EntityStates.QUEUED || state === EntityStates.REGISTERED) {
      this.setState(entity, EntityStates.UNREGISTERED);
    }
  }

  /** Whether this instance is stored and watched. */
  isRegistered(entity: object): boolean {
    return this.getEntityState(entity) === EntityStates.REGISTERED;
  }

  /** The instance for an id, or `null`. `7`, `7n` and `"7"` are one id. */
  getEntity<T extends object>(type: EntityClass<T>, id: EntityId): T | null {
    const entity = this.identities.occupant(this.identities.slotFor(type, id));
    return entity instanceof type && this.identities.slots.has(entity) ? entity : null;
  }

  /** Every registered entity. */
  getEntities(): object[] {
    return [...this.identities.slots.keys()];
  }

  /** Where an entity stands. */
  getEntityState(entity: object): EntityState {
    if (this.#queued.has(entity)) return EntityStates.QUEUED;
    return this.#states.get(entity) ??
      (this.identities.slots.has(entity) ? EntityStates.REGISTERED : EntityStates.NEVER_REGISTERED);
  }

  /** Sets the state that is reported for an entity. It schedules nothing. */
  setState(entity: object, state: EntityState): void {
    if (state === EntityStates.QUEUED) return void this.#queued.add(entity);
    this.#queued.delete(entity);
    if (state === EntityStates.REGISTERED && this.identities.slots.has(entity)) {
      this.#states.delete(entity);
    } else this.#states.set(entity, state);
  }

  /** Runs a callback just before the child is inserted or updated, when the root has its id. */
  registerAggregateRootCallback<Root extends object, Child extends object>(
    root: Root,
    child: Child,
    callback: (root: Root, child: Child) => void,
  ): void {
    const link: AggregateLink = { root, callback };
    this.aggregates.set(child, [...this.aggregates.get(child) ?? [], link]);
  }

  /** Runs a child's callbacks, in the order they were registered. */
  runAggregateRootCallbacks(child: object): void {
    for (const { root, callback } of this.aggregates.get(child) ?? []) callback(root, child);
  }

  /** Forgets every aggregate callback. */
  clearAggregateRoots(): void {
    this.aggregates.clear();
  }

  /** Forgets every entity, state and callback. */
  clear(): void {
    for (const entity of this.identities.slots.keys()) this.tracker.stopTracking(entity);
    this.identities.clear();
    this.aggregates.clear();
    this.#queued.clear();
    this.#states = new WeakMap();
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
