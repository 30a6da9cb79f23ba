import { describe, type EntityClass } from "../entity.ts";
import type { EntityRecord } from "../identity_map.ts";
import { INTERNALS } from "../internals.ts";
import { OrmException } from "../orm_exception.ts";
import { type Comparator, ComparatorRegistry } from "./comparator_registry.ts";
import type { Snapshot } from "./snapshot.ts";
import { Tracking } from "./tracking.ts";

/**
 * Finds the entities that were edited. It uses the first that a class has of: a comparator, its
 * data mapper's `toRow`, a deep copy of its own properties.
 */
export class ChangeTracker {
  readonly #tracking: Tracking;
  /** The snapshots of the entities that no registry holds. */
  readonly #loose = new Map<object, Snapshot>();

  /** @internal */
  get [INTERNALS](): Tracking {
    return this.#tracking;
  }

  /** Takes comparators to share with other trackers. */
  constructor(comparatorRegistry: ComparatorRegistry = new ComparatorRegistry()) {
    this.#tracking = new Tracking(comparatorRegistry);
  }

  /** Registers what counts as unchanged for a class. The original comes from its `clone()`. */
  registerComparator<T extends object>(type: EntityClass<T>, comparator: Comparator<T>): void {
    this.#tracking.comparators.registerComparator(type, comparator);
  }

  /** Takes the entity as it is now for its unchanged state. */
  startTracking(entity: object): void {
    const snapshot = this.#tracking.snapshotOf(entity);
    const record = this.#recordOf(entity);
    if (record) record.snapshot = snapshot;
    else this.#loose.set(entity, snapshot);
  }

  /** Forgets an entity. */
  stopTracking(entity: object): void {
    const record = this.#recordOf(entity);
    if (record) record.snapshot = undefined;
    this.#loose.delete(entity);
  }

  /** Forgets every entity. */
  stopTrackingAll(): void {
    for (const { current } of this.#tracking.served()) {
      for (const record of current.values()) record.snapshot = undefined;
    }
    this.#loose.clear();
  }

  /** Whether a tracked entity was edited. Throws for one that is not tracked. */
  hasChanged(entity: object): boolean {
    const snapshot = this.#recordOf(entity)?.snapshot ?? this.#loose.get(entity);
    if (snapshot) return !snapshot.matches(entity);
    throw new OrmException(`Cannot tell whether ${describe(entity)} changed: it is not tracked`);
  }

  #recordOf(entity: object): EntityRecord | undefined {
    const records = this.#tracking.served().map((identities) => identities.find(entity));
    return records.find((record) => record?.isStored);
  }
}
