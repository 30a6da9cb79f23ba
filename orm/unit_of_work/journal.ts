import type { Row } from "../../databases/driver.ts";
import { matchesCopy } from "../change_tracking/matches_copy.ts";
import type { ColumnAccess } from "../data_mapper.ts";
import type { MaybeId } from "../entity.ts";
import type { EntityRecord } from "./entity_record.ts";
import { Origin } from "./origin.ts";
import type { EntityRegistry } from "./entity_registry.ts";
import { EntityStates } from "./entity_states.ts";
import type { Call, Schedule } from "./schedule.ts";

/** All that the unit of work knew of an entity just before a write. */
interface Entry
  extends Pick<EntityRecord, "state" | "siblings" | "key" | "isDeleted" | "snapshot" | "roots"> {
  readonly record: EntityRecord;
  readonly id: MaybeId;
  readonly origin: object | null | undefined;
}

/**
 * Undoes a commit in memory. A commit changes entities and their records as it goes, so that later
 * work in the same transaction sees it, and notes each change here first.
 */
export class Journal {
  readonly #registry: EntityRegistry;
  readonly #schedule: Schedule;
  readonly #start: number;
  readonly #entries: Entry[] = [];
  readonly #undos: (() => unknown)[] = [];
  #calls: readonly Call[] = [];

  constructor(registry: EntityRegistry, schedule: Schedule) {
    this.#registry = registry;
    this.#schedule = schedule;
    this.#start = schedule.time;
  }

  /** Empties the schedule. */
  takeCalls(): readonly Call[] {
    return this.#calls = this.#schedule.take();
  }

  /** Notes a record that is about to change, and gives its entity's id. */
  note(record: EntityRecord): MaybeId {
    const { entity, state, siblings, key, isDeleted, snapshot, roots } = record;
    const [id, origin] = [this.#registry.ids.getEntityId(entity), Origin.of(entity)];
    this.#entries.push({ record, id, origin, state, siblings, key, isDeleted, snapshot, roots });
    return id;
  }

  /** Sets a column. A rollback restores it, unless the application has changed it again. */
  set(entity: object, field: ColumnAccess, value: unknown): void {
    const before = field.get(entity);
    if (before === value) return;
    field.set(entity, value);
    this.onUndo(() => matchesCopy(value, field.get(entity)) && field.set(entity, before));
  }

  /** Gives a noted entity some cells as they are stored. A cell that was edited stays an edit. */
  adopt(record: EntityRecord, cells: Row): void {
    const { entity, snapshot } = record;
    const mapping = this.#registry.mapperOf(entity)?.entityMapping;
    const differing = Object.keys(cells).filter((column) => {
      const field = mapping?.fieldOf(column);
      return field && !matchesCopy(cells[column], field.get(entity));
    });
    if (differing.length === 0) return;
    const wasEdited = record.isEdited();
    const row = wasEdited && snapshot?.row || {};
    const columns = differing.filter((column) =>
      !(column in row) || matchesCopy(row[column], mapping!.fieldOf(column)!.get(entity))
    );
    for (const column of columns) this.set(entity, mapping!.fieldOf(column)!, cells[column]);
    if (wasEdited) record.noteColumns(columns);
    else if (snapshot) this.#registry.resnapshot(record);
  }

  /** Adds a step to the rollback. The steps run newest first, once the records are restored. */
  onUndo(undo: () => unknown): void {
    this.#undos.push(undo);
  }

  /** Neither the commit nor its rollback may bring back an entity that the application let go. */
  isDetached(entity: object): boolean {
    return this.#schedule.isDetachedSince(entity, this.#start);
  }

  /** After COMMIT, frees the ids of the deleted entities. */
  keep(): void {
    for (const entry of this.#entries) {
      if (entry.record.key !== entry.key) entry.record.vacate(entry);
    }
  }

  undo(): void {
    for (const entry of this.#entries.toReversed()) this.#restore(entry);
    for (const undo of this.#undos.toReversed()) attempt(undo);
    // A child must not keep the id that its root has just lost.
    for (const { record, roots = [] } of this.#entries) {
      for (const { root, callback } of roots) {
        if (this.#registry.find(root)?.isStored || this.isDetached(root)) continue;
        attempt(() => callback(root, record.entity));
      }
    }
    this.#schedule.putBack(this.#calls);
  }

  #restore(entry: Entry): void {
    const registry = this.#registry;
    const { record: { entity }, id, origin, state, siblings, key, isDeleted, snapshot, roots } =
      entry;
    if (!siblings) registry.ids.offerId(entity, id);
    Origin.set(entity, origin);
    if (this.isDetached(entity)) return entry.record.vacate(entry);
    // The registry may have been cleared since, and have another record.
    const record = registry.recordOf(entity);
    record.vacate();
    if (key !== undefined) {
      // An instance that took this id meanwhile belongs to a row that was rolled back.
      const other = siblings!.get(key);
      if (other?.isStored) registry.release(other, EntityStates.UNREGISTERED);
      siblings!.set(key, record);
    }
    Object.assign(record, { siblings, key, isDeleted, snapshot });
    if (roots) record.roots = [...new Set([...roots, ...record.roots ?? []])];
    registry.mark(record, state);
  }
}

/** A setter that refuses an empty value must not stop the rollback or hide its cause. */
function attempt(work: () => unknown): void {
  try {
    work();
  } catch {
    // The entity keeps the value, and the retry writes it or replaces it.
  }
}
