import { ClassMap } from "../class_map.ts";
import { type MappedKey, mappedKeys } from "../data_mappers/mapped_keys.ts";
import { classOf } from "../entity.ts";
import type { IdentityMap } from "../identity_map.ts";
import type { ComparatorRegistry } from "./comparator_registry.ts";
import { EntitySnapshot, RowSnapshot, type RowSource, type Snapshot } from "./snapshot.ts";

/** What a change tracker shares with the registries that it serves, which hold the snapshots. */
export class Tracking {
  /** The mapper of each class, or `null` if it has no `toRow`. */
  readonly rowSources: ClassMap<RowSource | null> = new ClassMap();
  #latest: IdentityMap | undefined;
  // Weak, so that a tracker shared between requests does not keep their entities. The latest map
  // is held directly, because a WeakRef would delay its collection in the usual, unshared case.
  #earlier: WeakRef<IdentityMap>[] = [];

  constructor(readonly comparators: ComparatorRegistry) {}

  serve(identities: IdentityMap): void {
    if (this.#latest) {
      this.#earlier = [new WeakRef(this.#latest), ...this.#earlier.filter((map) => map.deref())];
    }
    this.#latest = identities;
  }

  /** The identity maps that are still in use, newest first. */
  served(): IdentityMap[] {
    return [this.#latest, ...this.#earlier.map((map) => map.deref())].filter((map) => !!map);
  }

  keyOf(entity: object): MappedKey | undefined {
    return mappedKeys.get(this.rowSources.get(classOf(entity))!);
  }

  snapshotOf(entity: object): Snapshot {
    const type = classOf(entity);
    const source = this.rowSources.get(type) ?? undefined;
    return source && !this.comparators.getComparator(type)
      ? new RowSnapshot(entity, source, this.comparators)
      : new EntitySnapshot(entity, this.comparators, source);
  }
}
