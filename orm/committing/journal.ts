import type { ChangeTracker } from "../change_tracking/change_tracker.ts";
import type { Snapshot } from "../change_tracking/snapshot.ts";
import type { EntityId } from "../entity.ts";
import type { AggregateLink, EntityRegistry } from "../entity_registry.ts";
import type { EntityState } from "../entity_states.ts";
import type { Slot } from "../identity_map.ts";
import type { IdAccessorRegistry } from "../ids/id_accessor_registry.ts";
import type { Parts } from "./parts.ts";

/** All that the unit of work knew of an entity just before a write. */
interface Entry {
  readonly entity: object;
  readonly id: EntityId | null | undefined;
  readonly state: EntityState;
  readonly slot: Slot | undefined;
  readonly snapshot: Snapshot | undefined;
  readonly links: readonly AggregateLink[] | undefined;
  readonly deleted: boolean;
}

/**
 * Undoes a commit in memory. A commit changes the registry as it goes, so that later work in the
 * same transaction sees it, and notes each entity here first.
 */
export class Journal {
  readonly #registry: EntityRegistry;
  readonly #tracker: ChangeTracker;
  readonly #ids: IdAccessorRegistry;
  readonly #entries: Entry[] = [];
  readonly #detached = new Set<object>();
  isDisposed = false;

  constructor({ registry, tracker, ids }: Parts) {
    this.#registry = registry;
    this.#tracker = tracker;
    this.#ids = ids;
  }

  note(entity: object): Entry {
    const { identities, aggregates } = this.#registry;
    const entry = {
      entity,
      id: this.#ids.getEntityId(entity),
      state: this.#registry.getEntityState(entity),
      slot: identities.slots.get(entity),
      snapshot: this.#tracker.snapshots.get(entity),
      links: aggregates.get(entity),
      deleted: identities.deleted.has(entity),
    };
    this.#entries.push(entry);
    return entry;
  }

  /** Keeps the commit and its rollback from bringing back an entity that the caller let go. */
  detach(entity: object): void {
    this.#detached.add(entity);
  }

  dispose(): void {
    this.isDisposed = true;
  }

  isDetached(entity: object): boolean {
    return this.isDisposed || this.#detached.has(entity);
  }

  /** After COMMIT, frees the slots of the deleted entities. */
  keep(): void {
    const { identities } = this.#registry;
    for (const { entity, slot } of this.#entries) {
      if (slot && identities.slots.get(entity)?.key !== slot.key) identities.vacate(slot, entity);
    }
  }

  undo(): void {
    for (const entry of this.#entries.toReversed()) {
      const { entity, id, slot } = entry;
      if (!slot) attempt(() => this.#restoreId(entity, id));
      if (!this.isDetached(entity)) this.#restore(entry);
      else if (slot) this.#registry.identities.vacate(slot, entity);
    }
    // A child must not keep the id that its root has just lost.
    for (const { entity, links = [] } of this.#entries) {
      for (const { root, callback } of links) {
        if (this.#registry.identities.slots.has(root) || this.isDetached(root)) continue;
        attempt(() => callback(root, entity));
      }
    }
  }

  #restoreId(entity: object, id: Entry["id"]): void {
    if (this.#ids.getEntityId(entity) !== id) this.#ids.trySetEntityId(entity, id);
  }

  #restore({ entity, state, slot, snapshot, links, deleted }: Entry): void {
    const { identities, aggregates } = this.#registry;
    if (identities.slots.get(entity) !== slot) identities.remove(entity);
    if (slot) identities.add(entity, slot);
    if (deleted) identities.deleted.add(entity);
    else identities.deleted.delete(entity);
    if (snapshot) this.#tracker.snapshots.set(entity, snapshot);
    else this.#tracker.stopTracking(entity);
    if (links) aggregates.set(entity, [...new Set([...links, ...aggregates.get(entity) ?? []])]);
    this.#registry.setState(entity, state);
  }
}

/** A setter that refuses an empty id must not stop the rollback or hide its cause. */
function attempt(work: () => void): void {
  try {
    work();
  } catch {
    // The entity keeps the value, and the retry writes it or replaces it.
  }
}
