import type { EntityId } from "../entity.ts";
import { EntityStates } from "../entity_states.ts";
import type { EntityRecord, IdentityMap, Standing } from "../identity_map.ts";
import type { EntityIds } from "../ids/entity_ids.ts";
import type { Parts } from "./parts.ts";

/** All that the unit of work knew of an entity just before a write. */
interface Entry extends Readonly<Standing> {
  readonly record: EntityRecord;
  readonly id: EntityId | null | undefined;
}

/**
 * Undoes a commit in memory. A commit changes the registry as it goes, so that later work in the
 * same transaction sees it, and notes each entity here first.
 */
export class Journal {
  readonly #identities: IdentityMap;
  readonly #ids: EntityIds;
  readonly #entries: Entry[] = [];
  #detached: Set<object> | undefined;
  readonly #undos: (() => unknown)[] = [];
  isDisposed = false;

  constructor({ identities, ids }: Parts) {
    this.#identities = identities;
    this.#ids = ids;
  }

  /** Gives the entity's id. */
  note(record: EntityRecord): Entry["id"] {
    const { entity, state, instances, key, isDeleted, snapshot, links } = record;
    const id = this.#ids.getEntityId(entity);
    this.#entries.push({ record, id, state, instances, key, isDeleted, snapshot, links });
    return id;
  }

  /** Adds a step to the rollback. The steps run newest first, once the entities are restored. */
  onUndo(undo: () => unknown): void {
    this.#undos.push(undo);
  }

  /** Keeps the commit and its rollback from bringing back an entity that the caller let go. */
  detach(entity: object): void {
    (this.#detached ??= new Set()).add(entity);
  }

  dispose(): void {
    this.isDisposed = true;
  }

  isDetached(entity: object): boolean {
    return this.isDisposed || !!this.#detached?.has(entity);
  }

  /** After COMMIT, frees the rows of the deleted entities. */
  keep(): void {
    for (const entry of this.#entries) {
      if (entry.record.key !== entry.key) entry.record.vacate(entry);
    }
  }

  undo(): void {
    for (const entry of this.#entries.toReversed()) {
      const { record } = entry;
      if (!entry.instances) offerId(this.#ids, record.entity, entry.id);
      if (this.isDetached(record.entity)) record.vacate(entry);
      else this.#restore(entry);
    }
    for (const undo of this.#undos.toReversed()) attempt(undo);
    // A child must not keep the id that its root has just lost.
    for (const { record, links = [] } of this.#entries) {
      for (const { root, callback } of links) {
        if (this.#identities.find(root)?.isStored || this.isDetached(root)) continue;
        attempt(() => callback(root, record.entity));
      }
    }
  }

  #restore({ record: { entity }, state, instances, key, isDeleted, snapshot, links }: Entry): void {
    // The registry may have been cleared since, and have another record.
    const record = this.#identities.recordOf(entity);
    record.vacate();
    if (key !== undefined) {
      // An instance that took this id meanwhile belongs to a row that was rolled back.
      const other = instances!.get(key);
      if (other?.isStored) this.#identities.release(other, EntityStates.UNREGISTERED);
      instances!.set(key, record);
    }
    Object.assign(record, { instances, key, isDeleted, snapshot });
    if (links) record.links = [...new Set([...links, ...record.links ?? []])];
    this.#identities.setState(record, state);
  }
}

/** Sets an id that may be empty. The error of a setter that refuses it is ignored. */
export function offerId(ids: EntityIds, entity: object, id: Entry["id"]): void {
  attempt(() => ids.getEntityId(entity) === id || ids.setEntityId(entity, id));
}

/** A setter that refuses an empty id must not stop the rollback or hide its cause. */
function attempt(work: () => unknown): void {
  try {
    work();
  } catch {
    // The entity keeps the value, and the retry writes it or replaces it.
  }
}
