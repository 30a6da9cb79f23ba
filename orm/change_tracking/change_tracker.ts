import { type Token, token } from "../../ioc/token.ts";
import type { IDataMapper } from "../data_mapper.ts";
import { classOf, describe, type EntityClass } from "../entity.ts";
import { OrmException } from "../orm_exception.ts";
import { type Comparator, ComparatorRegistry } from "./comparator_registry.ts";
import { EntitySnapshot, RowSnapshot, type Snapshot } from "./snapshot.ts";

/** An entity registry, which keeps the snapshot of each entity beside its other facts. */
interface SnapshotKeeper {
  readonly records: ReadonlyMap<object, Tracked>;
  mapperOf(entity: object): IDataMapper<object> | undefined;
}

interface Tracked {
  readonly entity: object;
  readonly isStored: boolean;
  snapshot: Snapshot | undefined;
}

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
  readonly #comparators: ComparatorRegistry;
  /** The snapshots of the entities that no registry holds. */
  #loose: Map<object, Snapshot> | undefined;
  #latest: SnapshotKeeper | undefined;
  /** Weak, so that a tracker that requests share does not keep all their entities. */
  #earlier: WeakRef<SnapshotKeeper>[] = [];

  /** Takes comparators to share with other trackers. */
  constructor(comparatorRegistry: ComparatorRegistry = new ComparatorRegistry()) {
    this.#comparators = comparatorRegistry;
  }

  /** Registers what counts as unchanged for a class. The original comes from its `clone()`. */
  registerComparator<T extends object>(type: EntityClass<T>, comparator: Comparator<T>): void {
    const unedited = this.#registries().flatMap(({ records }) => [...records.values()])
      .filter(({ entity, snapshot }) =>
        entity instanceof type && snapshot instanceof RowSnapshot && snapshot.matches(entity)
      );
    this.#comparators.registerComparator(type, comparator);
    // A comparator needs a copy of the entity, and these have only a copy of their row.
    for (const { entity } of unedited) this.startTracking(entity);
  }

  /** Records the entity's present state as unchanged. */
  startTracking(entity: object): void {
    const registry = this.#registryOf(entity);
    const snapshot = this.snapshotOf(entity, (registry ?? this.#latest)?.mapperOf(entity));
    if (registry) registry.records.get(entity)!.snapshot = snapshot;
    else (this.#loose ??= new Map()).set(entity, snapshot);
  }

  /** Forgets an entity. */
  stopTracking(entity: object): void {
    const record = this.#registryOf(entity)?.records.get(entity);
    if (record) record.snapshot = undefined;
    this.#loose?.delete(entity);
  }

  /** Forgets every entity. */
  stopTrackingAll(): void {
    for (const { records } of this.#registries()) {
      for (const record of records.values()) record.snapshot = undefined;
    }
    this.#loose = undefined;
  }

  /** Whether a tracked entity was edited. Throws for one that is not tracked. */
  hasChanged(entity: object): boolean {
    const record = this.#registryOf(entity)?.records.get(entity);
    const snapshot = record?.snapshot ?? this.#loose?.get(entity);
    if (snapshot) return !snapshot.matches(entity);
    throw new OrmException(`Cannot tell whether ${describe(entity)} changed: it is not tracked`);
  }

  /** @internal */
  serve(registry: SnapshotKeeper): void {
    if (this.#latest) this.#earlier = this.#registries().map((earlier) => new WeakRef(earlier));
    this.#latest = registry;
  }

  /** @internal */
  snapshotOf(entity: object, mapper: IDataMapper<object> | undefined): Snapshot {
    const comparators = this.#comparators;
    return !mapper?.toRow || comparators.getComparator(classOf(entity))
      ? new EntitySnapshot(entity, comparators, mapper)
      : RowSnapshot.of(entity, mapper, comparators);
  }

  #registries(): SnapshotKeeper[] {
    return [this.#latest, ...this.#earlier.map((it) => it.deref())].filter((it) => !!it);
  }

  #registryOf(entity: object): SnapshotKeeper | undefined {
    return this.#registries().find(({ records }) => records.get(entity)?.isStored);
  }
}
