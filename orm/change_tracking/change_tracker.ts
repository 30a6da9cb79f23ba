import { type Token, token } from "../../ioc/token.ts";
import { describe, type EntityClass } from "../entity.ts";
import type { EntityRecord } from "../identity_map.ts";
import { INTERNALS } from "../internals.ts";
import { OrmException } from "../orm_exception.ts";
import { type Comparator, ComparatorRegistry } from "./comparator_registry.ts";
import { RowSnapshot, type Snapshot } from "./snapshot.ts";
import { Tracking } from "./tracking.ts";

/** Tells whether entities were edited. */
export interface IChangeTracker {
  /** Registers what counts as unchanged for a class. The original comes from its `clone()`. */
  registerComparator<T extends object>(type: EntityClass<T>, comparator: Comparator<T>): void;
  /** Records the entity's present state as unchanged. */
  startTracking(entity: object): void;
  /** Forgets an entity. */
  stopTracking(entity: object): void;
  /** Forgets every entity. */
  stopTrackingAll(): void;
  /** Whether a tracked entity was edited. Throws for one that is not tracked. */
  hasChanged(entity: object): boolean;
}

/** The container's key for the tracker of a scope's unit of work. */
export const IChangeTracker: Token<IChangeTracker> = token("IChangeTracker");

/**
 * Finds the entities that were edited. It uses the first that a class has of: a comparator, its
 * data mapper's `toRow`, a deep copy of its own properties.
 */
export class ChangeTracker implements IChangeTracker {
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
    const tracking = this.#tracking;
    const unedited = tracking.served().flatMap(({ current }) => [...current.values()])
      .filter((record) =>
        record.entity instanceof type && record.snapshot instanceof RowSnapshot &&
        !record.isEdited()
      );
    tracking.comparators.registerComparator(type, comparator);
    // A comparator needs a copy of the entity, and these have only a copy of their row.
    for (const record of unedited) record.snapshot = tracking.snapshotOf(record.entity);
  }

  /** Records the entity's present state as unchanged. */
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
