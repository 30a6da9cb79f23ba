import { ClassMap } from "../class_map.ts";
import { classOf, describe, type EntityClass } from "../entity.ts";
import { OrmException } from "../orm_exception.ts";
import { type Comparator, ComparatorRegistry } from "./comparator_registry.ts";
import { EntitySnapshot, RowSnapshot, type RowSource, type Snapshot } from "./snapshot.ts";

/**
 * Finds the entities that were edited. It uses the first that a class has of: a comparator, its
 * data mapper's `toRow`, a deep copy of its own properties.
 */
export class ChangeTracker {
  /** @internal The tracked entities, oldest first. */
  readonly snapshots: Map<object, Snapshot> = new Map();
  /** @internal The mapper of each class, or `null` if it has no `toRow`. */
  readonly rowSources: ClassMap<RowSource | null> = new ClassMap();
  readonly #comparators: ComparatorRegistry;

  /** Takes comparators to share with other trackers. */
  constructor(comparatorRegistry: ComparatorRegistry = new ComparatorRegistry()) {
    this.#comparators = comparatorRegistry;
  }

  /** Registers what counts as unchanged for a class. The original comes from its `clone()`. */
  registerComparator<T extends object>(type: EntityClass<T>, comparator: Comparator<T>): void {
    this.#comparators.registerComparator(type, comparator);
  }

  /** Takes the entity as it is now for its unchanged state. */
  startTracking(entity: object): void {
    const type = classOf(entity);
    const source = this.rowSources.get(type) ?? undefined;
    const snapshot = source && !this.#comparators.getComparator(type)
      ? new RowSnapshot(entity, source)
      : new EntitySnapshot(entity, this.#comparators, source);
    this.snapshots.set(entity, snapshot);
  }

  /** Forgets an entity. */
  stopTracking(entity: object): void {
    this.snapshots.delete(entity);
  }

  /** Forgets every entity. */
  stopTrackingAll(): void {
    this.snapshots.clear();
  }

  /** Whether a tracked entity was edited. Throws for one that is not tracked. */
  hasChanged(entity: object): boolean {
    const snapshot = this.snapshots.get(entity);
    if (snapshot) return !snapshot.matches(entity);
    throw new OrmException(`Cannot tell whether ${describe(entity)} changed: it is not tracked`);
  }
}
